// Stopping or moving a timer, or clearing an event, must leave nothing behind that piles up, even in
// a loop that never runs.

import { CUSTOM, memoryUsage, RUN_NOWAIT } from "evwasm";
import { describe, expect, test } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

const TIMERS = 1000;
const FAR = 1e7;

/** One leaked word in each cycle would come to many times the allowance. */
const CYCLES = 300_000;
const ALLOWANCE_BYTES = 128 * 1024;

/** The most that the loop holds beyond what it began with, while `cycle` is called over and over. */
function peakGrowth(loop, cycle, cycles = CYCLES) {
  const before = loop.stats().memoryBytes;
  let peak = before;
  for (let count = 0; count < cycles; count++) {
    cycle(count);
    if (count % (cycles / 100) === 0) peak = Math.max(peak, loop.stats().memoryBytes);
  }
  return peak - before;
}

function loopWithTimers() {
  const { loop, clock } = virtualLoop();
  const pool = loop.timerPool(noop);
  for (let id = 0; id < TIMERS; id++) pool.start(id, FAR + id);
  return { loop, clock, pool };
}

describe("memory stays bounded while", () => {
  test("timers are restarted ever earlier", () => {
    const { loop, pool } = loopWithTimers();
    const growth = peakGrowth(loop, (count) => pool.start(count % TIMERS, FAR - count));
    expect(growth).toBeLessThan(ALLOWANCE_BYTES);
  });

  test("one timer is restarted ever earlier, behind others that never move", () => {
    const { loop, pool } = loopWithTimers();
    const growth = peakGrowth(loop, (count) => pool.start(TIMERS, 100 * FAR - 3000 * count));
    expect(growth).toBeLessThan(ALLOWANCE_BYTES);
  });

  test("timers swing between a time and never", () => {
    const { loop, pool } = loopWithTimers();
    const growth = peakGrowth(loop, (count) => {
      pool.start(count % TIMERS, Infinity);
      pool.start(count % TIMERS, FAR);
    });
    expect(growth).toBeLessThan(ALLOWANCE_BYTES);
  });

  test("timer objects are made and stopped", () => {
    const { loop } = loopWithTimers();
    const growth = peakGrowth(loop, (count) => loop.timer(FAR - count, 0, noop).stop());
    expect(growth).toBeLessThan(ALLOWANCE_BYTES);
  });

  test("timers and other watchers take turns with one record", () => {
    const { loop } = loopWithTimers();
    const growth = peakGrowth(loop, () => {
      loop.timer(FAR, 0, noop).stop();
      loop.idle(noop).stop();
    });
    expect(growth).toBeLessThan(ALLOWANCE_BYTES);
  });

  test("pools are filled and destroyed", () => {
    const { loop } = loopWithTimers();
    function cycle() {
      const pool = loop.timerPool(noop);
      for (let id = 0; id < 100; id++) pool.start(id, FAR);
      pool.destroy();
    }
    expect(peakGrowth(loop, cycle, CYCLES / 100)).toBeLessThan(ALLOWANCE_BYTES);
  });

  test("an event is fed and cleared, behind one that stays pending", () => {
    const { loop } = virtualLoop();
    const [waiting, flickering] = [loop.check(noop), loop.check(noop)];
    waiting.feedEvent(CUSTOM);
    const growth = peakGrowth(loop, () => {
      flickering.feedEvent(CUSTOM);
      flickering.clearPending();
    });
    expect(growth).toBeLessThan(ALLOWANCE_BYTES);
  });

  test("repeats that lag behind the clock are restarted in every iteration", () => {
    const { loop, clock, pool } = loopWithTimers();
    function cycle() {
      for (let id = 0; id < TIMERS; id++) pool.start(id, 0, 0.001);
      clock.advance(1);
      loop.runSync(RUN_NOWAIT);
    }
    expect(peakGrowth(loop, cycle, CYCLES / TIMERS)).toBeLessThan(ALLOWANCE_BYTES);
  });
});

test("loops of changing sizes reuse the memory of those before them", () => {
  function useLoops() {
    for (const count of [100, 30_000, 1000, 10_000]) {
      const { loop } = virtualLoop();
      const pool = loop.timerPool(noop);
      for (let id = 0; id < count; id++) pool.start(id, id % 100);
      loop.runSync();
      loop.destroy();
    }
  }
  useLoops();
  const { reservedBytes } = memoryUsage();
  for (let round = 0; round < 30; round++) useLoops();
  expect(memoryUsage().reservedBytes).toBeLessThan(1.5 * reservedBytes);
});
