// More timers are due at once than one due batch holds, which is 8,192.

import { RUN_NOWAIT } from "evwasm";
import { describe, test } from "vitest";
import { expectSameAsModel } from "./harness/compare.js";

const BATCH = 8192;
const COUNT = 18_000;

// Pools 0 and 2 are of one priority, as are the timer objects of pool 1. Pool 3 has a higher one.
function range(pool, fields = {}) {
  return { pool, first: 0, count: COUNT, stride: 1, order: "shuffled", seed: pool + 1, ...fields };
}

/** Deadlines are less than a second apart, and all equal unless there are more `choices`. */
function start(range, { after = 1, choices = 1, repeat = 0 } = {}) {
  return { type: "startRange", range, after, gap: 1 / choices, choices, repeat };
}

const quietly = (skip, ...commands) => ({ skip, commands, isQuiet: true });
const withCounts = (skip, ...commands) => ({ skip, commands });

/** Makes all due, and runs two iterations at that time, so that deferred timers show. */
function expectSameExpiry(starts, reactions = []) {
  const run = { type: "run", flags: RUN_NOWAIT };
  const steps = [...starts, { type: "advance", seconds: 2 }, { ...run, reactions }, run];
  expectSameAsModel({ epochs: [0], steps });
}

describe.each([
  ["distinct deadlines", { choices: 2 ** 30 }, "shuffled"],
  ["a few deadlines", { choices: 2 }, "shuffled"],
  ["one deadline, started in order", {}, "ascending"],
  ["one deadline, started in reverse", {}, "descending"],
  ["one deadline, started in no order", {}, "shuffled"],
])("timers with %s", (_, times, order) => {
  const startPool = (pool, count = COUNT, more = {}) =>
    start(range(pool, { count, order }), { ...times, ...more });

  test.each([BATCH, BATCH + 1, COUNT])("fire in order when %i are due", (count) => {
    expectSameExpiry([startPool(0, count)]);
  });

  test("fire in order at three priorities", () => {
    const lower = { type: "replacePool", target: { pool: 2 }, priority: -2 };
    expectSameExpiry([lower, ...[2, 1, 3].map((pool) => startPool(pool, BATCH + 500))]);
  });

  test("keep their order when they are first counted in the middle of their expiry", () => {
    expectSameExpiry([startPool(0)], [quietly(3000), withCounts(100), withCounts(100)]);
  });

  test("fire once in an iteration if their repeats lag", () => {
    expectSameExpiry([startPool(0, COUNT, { repeat: 2 ** -10 })]);
  });

  test("are counted and destroyed in the middle of their expiry", () => {
    const destroy = { type: "replacePool", target: { pool: 2 }, priority: 0 };
    const deferSome = start(range(2, { count: 300 }), { after: 0 });
    const reuse = start(range(2, { count: 3000 }), { after: -1 });
    expectSameExpiry(
      [startPool(0, BATCH + 500), startPool(2, BATCH + 500, { repeat: 1 })],
      [
        quietly(100, deferSome),
        withCounts(100),
        withCounts(100, destroy, reuse),
        withCounts(BATCH / 2),
      ],
    );
  });
});

describe.each([
  ["equal", 1],
  ["distinct", 2 ** 20],
])("in an expiry of %s deadlines", (_, choices) => {
  test.each([0, -0.5, -5, -Infinity])("timers started with a delay of %d are deferred", (after) => {
    // Among them are some that have fired, some in the due batch, some behind it, and new ones.
    const restart = (pool, first) =>
      start(range(pool, { first, count: 3000, stride: 7 }), { after });
    const stopSome = { type: "stopRange", range: range(0, { count: 2000 }), percent: 50 };
    expectSameExpiry(
      [start(range(0), { choices })],
      [
        quietly(100, restart(0, 0), restart(3, 0)),
        quietly(BATCH, restart(0, 1), stopSome),
        withCounts(100, restart(0, 2)),
      ],
    );
  });

  test("a pool can be destroyed before anything has been counted", () => {
    const destroy = { type: "replacePool", target: { pool: 0 }, priority: 0 };
    expectSameExpiry(
      [0, 2].map((pool) => start(range(pool, { count: BATCH + 500 }), { choices })),
      [quietly(100, destroy), withCounts(100)],
    );
  });
});
