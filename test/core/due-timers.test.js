// The first count that is read in an expiry goes through all due timers, which could hide what a
// later call would have got wrong. Each test therefore asks one question, in the first callback.

import { CUSTOM, RUN_NOWAIT, TIMER } from "evwasm";
import { describe, expect, test } from "vitest";
import { virtualLoop } from "../support/loops.js";

const COUNT = 2000;
const IDS = Array.from({ length: COUNT }, (_, id) => id);

/** Runs a pool's timers and then `last`, all due at 1. Returns what `act` did, and the calls. */
function inFirstCallback(act, { repeat = 0, lastRepeat = 0 } = {}) {
  const { loop, clock, log } = virtualLoop();
  let answer;
  const pool = loop.timerPool((id) => {
    if (log.push(id) === 1) answer = act({ loop, clock, log, pool, last });
  });
  for (const id of IDS) pool.start(id, 1, repeat);
  const last = loop.timer(1, lastRepeat, (_timer, revents) => log.push({ revents }));
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);
  return { answer, loop, log, pool, last };
}

const ALL_CALLS = [...IDS, { revents: TIMER }];

describe("the first callback of an expiry finds the rest pending:", () => {
  test.each([
    ["pendingCount", ({ loop }) => loop.pendingCount, COUNT],
    ["stats()", ({ loop }) => loop.stats().active, 0],
    ["the pool's size", ({ pool }) => pool.size, 0],
    ["a pooled timer's isActive()", ({ pool }) => pool.isActive(COUNT - 1), false],
    ["active", ({ last }) => last.active, false],
    ["pending", ({ last }) => last.pending, true],
    ["clearPending()", ({ last }) => last.clearPending(), TIMER],
    ["what remains after stop()", ({ last }) => last.stop().remaining, 1],
  ])("%s", (_, ask, expected) => {
    expect(inFirstCallback(ask).answer).toBe(expected);
  });
});

test("a new repeat does not apply to the firing that is under way", () => {
  const setRepeat = ({ last }) => Object.assign(last, { repeat: 7 });
  expect(inFirstCallback(setRepeat, { lastRepeat: 2 }).last.remaining).toBe(2);
});

test("a timer that is fed takes its turn behind those that are due", () => {
  const { log } = inFirstCallback(({ loop, log }) =>
    loop.timer(9, 0, () => log.push("fed")).feedEvent(CUSTOM),
  );
  expect(log).toEqual([...ALL_CALLS, "fed"]);
});

test.each([0, -1])("timers started with a delay of %d wait for the next iteration", (after) => {
  const { log, pool } = inFirstCallback(({ pool }) => {
    for (const id of IDS) pool.start(COUNT + id, after);
  });
  expect(log).toEqual(ALL_CALLS);
  expect(pool.size).toBe(COUNT);
});

test("repeats that are due again at once fire once in the iteration", () => {
  const { loop, clock, log } = virtualLoop();
  const pool = loop.timerPool((id) => log.push(id));
  for (const id of IDS) pool.start(id, 1, 0.5);
  clock.advance(2);
  loop.runSync(RUN_NOWAIT);
  expect(log).toEqual(IDS);
});

test("invokePending() in the middle of an expiry calls the rest", () => {
  for (let at = 500; at < 660; at++) {
    const { loop, clock } = virtualLoop();
    let calls = 0;
    let callsAfterwards;
    const pool = loop.timerPool((id) => {
      calls++;
      if (id !== at) return;
      loop.invokePending();
      callsAfterwards = calls;
    });
    for (const id of IDS) pool.start(id, 1);
    clock.advance(1);
    loop.runSync(RUN_NOWAIT);
    expect(callsAfterwards).toBe(COUNT);
  }
});

test("a loop's first timers keep their place among later ones with equal deadlines", () => {
  const { loop, clock, log } = virtualLoop();
  const pool = loop.timerPool((id) => log.push(id));
  for (const id of IDS) pool.start(id, id < 100 ? 1.002 : id < 200 ? 1.001 : 1.002);
  clock.advance(2);
  loop.runSync(RUN_NOWAIT);
  expect(log).toEqual([...IDS.slice(100, 200), ...IDS.slice(0, 100), ...IDS.slice(200)]);
});

test("a snapshot in the first callback holds the events of the rest", () => {
  const { answer: restore } = inFirstCallback(({ pool }) => pool.snapshot());
  const { loop, log } = virtualLoop();
  loop.timerPool((id) => log.push(id), { restore });
  loop.invokePending();
  expect(log).toEqual(IDS.slice(1));
});

test("an idle watcher waits for the rest of an expiry whose first half was stopped", () => {
  const { loop, clock, log } = virtualLoop();
  const pool = loop.timerPool((id) => log.push(id));
  for (const id of IDS) pool.start(id, 1);
  // A reschedule function is the only code that runs between expiry and the queueing of idles.
  function stopFirstHalf(_periodic, now) {
    if (now >= 1) for (const id of IDS.slice(0, COUNT / 2)) pool.stop(id);
    return now + 1;
  }
  loop.periodic(0, 0, stopFirstHalf, () => {}, { priority: -1 });
  loop.idle(() => log.push("idle"));
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);
  expect(log).toEqual(IDS.slice(COUNT / 2));
});

test("a due timer is postponed rightly when a suspension has rounded the time below its deadline", () => {
  const { loop, clock, log } = virtualLoop();
  const pool = loop.timerPool(() => {
    loop.suspend();
    clock.advance(5);
    loop.resume();
    loop.nowUpdate();
    log.push(loop.pendingCount);
    pool.again(1);
    log.push(loop.pendingCount);
  });
  pool.start(0, 0.1);
  pool.start(1, 0.1, 1);
  clock.advance(0.1);
  loop.runSync(RUN_NOWAIT);
  expect(log).toEqual([1, 0]);
});
