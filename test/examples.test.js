import { expect, it } from "vitest";
import { runNode } from "./support/script.js";

it("the gateway serves its clients, drops the silent ones and exits", async () => {
  const { stdout, stderr } = await runNode(["examples/gateway/main.js"]);
  const figure = (pattern) => Number(stdout.match(pattern)[1].replaceAll(",", ""));
  expect(stderr).toBe("");
  expect(figure(/(\d+) accepted/)).toBe(100);
  expect(figure(/(\d+) dropped for silence/)).toBeGreaterThanOrEqual(20);
  expect(figure(/Silence +([\d.]+)/)).toBeGreaterThanOrEqual(999);
  expect(figure(/([\d,]+) expired/) + figure(/([\d,]+) still held/)).toBe(1_000_000);
});
