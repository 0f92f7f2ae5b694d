import { jest, test } from "@jest/globals";
import { fakeTimerTests } from "../suite.js";
import { settings } from "./settings.js";

const tool = {
  fake: (now) => jest.useFakeTimers({ now }),
  restore: () => jest.useRealTimers(),
  advance: (ms) => jest.advanceTimersByTime(ms),
  clock: () => setTimeout.clock,
};

for (const [name, run] of await fakeTimerTests(tool, settings)) test(name, run);
