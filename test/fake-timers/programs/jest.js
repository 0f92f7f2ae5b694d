import { testsFor } from "./choice.js";

const { jest } = import.meta;

const tool = {
  fake: (now) => jest.useFakeTimers({ now }),
  restore: () => jest.useRealTimers(),
  advance: (ms) => jest.advanceTimersByTime(ms),
  clock: () => setTimeout.clock,
};

for (const [name, run] of await testsFor(tool)) test(name, run);
