import { test, vi } from "vitest";
import { fakeTimerTests } from "../suite.js";
import { settings } from "./settings.js";

const tool = {
  fake: (now) => vi.useFakeTimers({ now }),
  restore: () => vi.useRealTimers(),
  advance: (ms) => vi.advanceTimersByTime(ms),
  clock: () => setTimeout.clock,
};

for (const [name, run] of await fakeTimerTests(tool, settings)) test(name, run);
