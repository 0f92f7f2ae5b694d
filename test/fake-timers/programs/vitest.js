import { test, vi } from "vitest";
import { testsFor } from "./choice.js";

const tool = {
  fake: (now) => vi.useFakeTimers({ now }),
  restore: () => vi.useRealTimers(),
  advance: (ms) => vi.advanceTimersByTime(ms),
  clock: () => setTimeout.clock,
};

for (const [name, run] of await testsFor(tool)) test(name, run);
