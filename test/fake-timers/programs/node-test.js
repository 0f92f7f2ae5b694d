import { mock, test } from "node:test";
import { testsFor } from "./choice.js";

const tool = {
  fake: (now) => mock.timers.enable({ now }),
  restore: () => mock.timers.reset(),
  advance: (ms) => mock.timers.tick(ms),
};

for (const [name, run] of await testsFor(tool)) test(name, run);
