import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { PROJECT_ROOT, runNode } from "./support/script.js";

it("the gateway serves its clients, drops the silent ones and exits", async () => {
  const { stdout, stderr } = await runNode(["examples/gateway/main.js"]);
  const figure = (pattern) => Number(stdout.match(pattern)[1].replaceAll(",", ""));
  expect(stderr).toBe("");
  expect(figure(/(\d+) accepted/)).toBe(100);
  expect(figure(/(\d+) dropped for silence/)).toBeGreaterThanOrEqual(20);
  expect(figure(/Silence +([\d.]+)/)).toBeGreaterThanOrEqual(999);
  expect(figure(/([\d,]+) expired/) + figure(/([\d,]+) still held/)).toBe(1_000_000);
});

it("count-lines counts the lines of its input", () => {
  const options = { cwd: PROJECT_ROOT, input: "line\n".repeat(50_000), encoding: "utf8" };
  expect(execFileSync(process.execPath, ["examples/count-lines.js"], options)).toBe(
    "50000 lines\n",
  );
});
