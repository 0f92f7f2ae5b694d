import { expect, test } from "vitest";
import { chart } from "../../bench/chart.js";
import { column, figure, race, ratio, worstOf } from "../../bench/race.js";

test("contenders take turns, and the filter leaves some out", async () => {
  const order = [];
  const options = { contenders: ["pool", "libev"] };
  await race("turns", { pool: 2, node: 2, libev: 3 }, options, (name) => order.push(name));
  expect(order).toEqual(["pool", "libev", "pool", "libev", "libev"]);
});

test("a target is the worst of the cases that were run", () => {
  const { cells } = column("", { pool: [9, 1, 2], libev: [4] });
  const missing = ["missing", ratio(cells.node, cells.libev)];
  const cases = [["best", 0.1], ["half", ratio(cells.pool, cells.libev)], missing];
  expect(worstOf("T", cases, 1)).toEqual([{ name: "T (worst: half)", value: 0.5, limit: 1 }]);
  expect(worstOf("T", [missing], 1)).toEqual([]);
});

test("a chart has bars in proportion, shows gaps, and escapes its text", () => {
  const columns = [column("both", { pool: [100], libev: [400] }), column("one", { pool: [1] })];
  const svg = chart(figure("id", "a < b", "ns", columns));
  const widthOf = (style) => Number(svg.match(`width="([\\d.]+)" height="14" class="${style}"`)[1]);
  expect(widthOf("peer") / widthOf("ours")).toBeCloseTo(4, 1);
  expect(svg.match(/not run/g)).toHaveLength(1);
  expect(svg).toContain("a &#60; b");
});
