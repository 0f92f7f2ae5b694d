// A loop with more than 32,768 timers keeps a backlog of starts, postponements and stops.

import { Loop, memoryUsage, RUN_NOWAIT, VirtualClock } from "evwasm";
import { describe, expect, test } from "vitest";
import { nextTurn, noop, virtualLoop } from "../support/loops.js";

const COUNT = 34_000;

/** All its timers are set for 10, and repeat after 20. */
function largeLoop() {
  const { loop, clock, log } = virtualLoop();
  const pool = loop.timerPool((id) => log.push(id));
  for (let id = 0; id < COUNT; id++) pool.start(id, 10, 20);
  function firedAfter(seconds) {
    clock.advance(seconds);
    loop.runSync(RUN_NOWAIT);
    return log.splice(0);
  }
  return { loop, clock, pool, firedAfter };
}

describe("the first call after a stop and a postponement sees both:", () => {
  test.each([
    ["size", ({ pool }) => pool.size, COUNT - 1],
    ["stats()", ({ loop }) => loop.stats().active, COUNT - 1],
    ["isActive()", ({ pool }) => pool.isActive(0), false],
    ["remaining()", ({ pool }) => pool.remaining(1), 20],
    ["start()", ({ pool }) => pool.start(0, 5) ?? pool.remaining(0), 5],
    ["an expiry", ({ firedAfter }) => firedAfter(10).length, COUNT - 2],
    [
      "snapshot()",
      ({ loop, pool }) => loop.timerPool(noop, { restore: pool.snapshot() }).remaining(1),
      20,
    ],
    ["destroy()", ({ loop, pool }) => pool.destroy() ?? loop.stats().active, 0],
  ])("%s", (_, ask, expected) => {
    const parts = largeLoop();
    parts.pool.stop(0);
    parts.pool.again(1);
    expect(ask(parts)).toBe(expected);
  });
});

test("again() sees the last repeat of a pool that has restored events", () => {
  const { loop, clock, pool } = largeLoop();
  let restore;
  const source = loop.timerPool(() => {
    restore ??= source.snapshot();
  });
  for (const id of [0, 1]) source.start(id, 1);
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);

  const restored = loop.timerPool(noop, { restore });
  pool.again(0);
  restored.start(7, 1, 30);
  restored.again(7);
  expect(restored.remaining(7)).toBe(30);
});

test("a postponement counts from the time of its call", () => {
  const { pool, clock } = largeLoop();
  pool.again(0);
  clock.advance(1);
  pool.again(1);
  clock.advance(1);
  expect([pool.remaining(0), pool.remaining(1)]).toEqual([18, 19]);
});

test.each([1, 100, 300])("two loops that take turns every %i calls keep their order", (turn) => {
  const loops = [largeLoop(), largeLoop()];
  const postponed = [[], []];
  for (let call = 0; call < 1200; call++) {
    const which = Math.floor(call / turn) % 2;
    const id = (call * 7919) % COUNT;
    loops[which].pool.again(id);
    if (call % 3 === 0) loops[which].pool.stop(id);
    else postponed[which].push(id);
  }

  for (const [which, { firedAfter }] of loops.entries()) {
    expect(firedAfter(10).length).toBe(COUNT - 600);
    expect(firedAfter(10)).toEqual(postponed[which]);
  }
});

describe("a backlog does not reach those who take over its memory, if its loop", () => {
  function expectUntouchedSuccessor() {
    const { pool, firedAfter } = largeLoop();
    pool.stop(0);
    expect(firedAfter(10).length).toBe(COUNT - 1);
  }

  function loopWithBacklog() {
    const loop = new Loop({ clock: new VirtualClock() });
    const pool = loop.timerPool(noop);
    for (let id = 0; id < COUNT; id++) pool.start(id, 10, 20);
    for (let id = 0; id < 100; id++) pool.stop(id * 300);
    return loop;
  }

  test("is destroyed", () => {
    const baseline = memoryUsage().usedBytes;
    loopWithBacklog().destroy();
    expect(memoryUsage().usedBytes).toBe(baseline);
    expectUntouchedSuccessor();
  });

  test("is collected", async () => {
    const baseline = memoryUsage().usedBytes;
    loopWithBacklog();
    while (memoryUsage().usedBytes > baseline) {
      globalThis.gc();
      await nextTurn();
    }
    expectUntouchedSuccessor();
  });
});
