// The memory never shrinks, so this needs a file, and with it an instance, of its own.

import { memoryUsage, RUN_ONCE } from "evwasm";
import { expect, test } from "vitest";
import { expectSameAsModel } from "./harness/compare.js";
import { TICK } from "./harness/times.js";

function startRange(loop, range, after) {
  const ids = { first: 0, stride: 1, order: "shuffled", seed: 1, ...range };
  return { type: "startRange", loop, range: ids, after, gap: TICK, choices: 3, repeat: 0 };
}

test.each([
  ["its own loop", 0, 1000],
  ["another loop", 1, 4000],
])("a callback may grow the memory through %s while timers wait their turn", (_, loop, count) => {
  // Ids this far apart take a page each.
  const reactions = [2, 3].map((pool) => ({
    skip: 20,
    commands: [startRange(loop, { pool, count, stride: 128 }, 0)],
  }));
  const before = memoryUsage().reservedBytes;

  expectSameAsModel({
    epochs: [0, 0],
    steps: [
      startRange(0, { pool: 0, count: 300 }, 1),
      startRange(0, { pool: 1, count: 300 }, 1),
      { type: "run", flags: RUN_ONCE, reactions },
    ],
  });

  // Far more than the steps outside callbacks could account for.
  expect(memoryUsage().reservedBytes - before).toBeGreaterThan(2 ** 21);
});
