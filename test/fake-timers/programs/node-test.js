import { mock, test } from "node:test";
import { fakeTimerTests } from "../suite.js";
import { settings } from "./settings.js";

const tool = {
  fake: (now) => mock.timers.enable({ now }),
  restore: () => mock.timers.reset(),
  advance: (ms) => mock.timers.tick(ms),
};

for (const [name, run] of await fakeTimerTests(tool, settings)) test(name, run);
