// Damage is found by searching and comparing memory, so these tests know nothing of its layout.

import { CUSTOM, RUN_NOWAIT } from "evwasm";
import { describe, expect, test } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";
import { captureMemory } from "./support/linear-memory.js";

const memory = captureMemory();
const words = () => new Uint32Array(memory.buffer);

/** A number whose bits occur nowhere by chance. */
const MARK = 1234.56789;

/** Has something in every structure. */
function busyLoop(timerCount) {
  const { loop } = virtualLoop();
  const pool = loop.timerPool(noop);
  for (let id = 0; id < timerCount; id++) pool.start(id, 1 + (id % 50), id % 2);
  const timers = [1, 2, 3].map((after) => loop.timer(after, 0, noop));
  for (const interval of [10, 20, 30]) loop.periodic(0, interval, null, noop);
  const check = loop.check(noop);
  loop.runSync(RUN_NOWAIT);
  for (const timer of timers) timer.feedEvent(CUSTOM);
  return { loop, pool, timers, check };
}

/** What verify() says while one element of a view holds another value. Undefined if it passes. */
function complaintWith(loop, view, index, value) {
  const original = view[index];
  view[index] = value;
  try {
    loop.verify();
    return undefined;
  } catch (error) {
    return error.message;
  } finally {
    view[index] = original;
  }
}

function complaintsWithMarkAs(loop, value) {
  const doubles = new Float64Array(memory.buffer);
  const complaints = [];
  for (let at = doubles.indexOf(MARK); at >= 0; at = doubles.indexOf(MARK, at + 1)) {
    complaints.push(complaintWith(loop, doubles, at, value));
  }
  return complaints;
}

/** Runs `change`, and returns the words that it wrote, each with its earlier value. */
function writesOf(change) {
  const before = words().slice();
  change();
  const writes = [];
  for (const [index, word] of words().entries()) {
    const old = before[index] ?? 0;
    if (word !== old) writes.push({ index, old });
  }
  return writes;
}

const DAMAGED = expect.stringContaining("verify: the loop is damaged");

describe.each([
  ["a few timers", 10],
  ["many timers", 400],
])("among %s, verify() notices", (_, timerCount) => {
  test.each([
    ["a deadline that moved earlier", ({ loop }) => loop.timer(MARK, 0, noop), 0.5],
    ["a deadline that became NaN", ({ pool }) => pool.start(999, MARK), Number.NaN],
    ["a bound that became infinite", ({ pool }) => pool.start(999, MARK), Infinity],
    ["a repeat that became negative", ({ loop }) => loop.timer(1, MARK, noop), -1],
    ["a periodic whose time moved", ({ loop }) => loop.periodic(MARK, 0, null, noop), 0.5],
  ])("%s", (_, plantMark, damage) => {
    const parts = busyLoop(timerCount);
    plantMark(parts);
    expect(complaintsWithMarkAs(parts.loop, damage)).toContainEqual(DAMAGED);
  });

  // Each of these changes several places that must agree: a record, its bounds or its queue, and counts.
  test.each([
    ["starting a timer", ({ pool }) => pool.start(timerCount + 1, 7)],
    ["stopping a timer", ({ pool }) => pool.stop(timerCount - 1)],
    ["starting a periodic", ({ loop }) => loop.periodic(0, 5, null, noop)],
    ["stopping a check watcher", ({ check }) => check.stop()],
    ["feeding an event", ({ check }) => check.feedEvent(CUSTOM)],
    ["clearing an event", ({ timers }) => timers[1].clearPending()],
    ["dropping keepalive", ({ check }) => Object.assign(check, { keepalive: false })],
  ])("a write that was lost in %s", (_, change) => {
    const parts = busyLoop(timerCount);
    const writes = writesOf(() => change(parts));
    const noticed = writes.filter(({ index, old }) =>
      complaintWith(parts.loop, words(), index, old),
    );
    // Some writes are free to differ, such as the start order or the events themselves.
    expect(noticed.length).toBeGreaterThanOrEqual(Math.max(writes.length / 2, 2));
  });
});

test("flipped bits break many different invariants, and never those of another loop", () => {
  const { loop: neighbour } = busyLoop(10);
  let loop;
  const writes = writesOf(() => {
    ({ loop } = busyLoop(200));
  });

  const complaints = new Set();
  const neighbourComplaints = new Set();
  for (const { index } of writes) {
    for (const bit of [0, 2, 3, 20]) {
      const flipped = words()[index] ^ (1 << bit);
      complaints.add(complaintWith(loop, words(), index, flipped));
      neighbourComplaints.add(complaintWith(neighbour, words(), index, flipped));
    }
  }
  complaints.delete(undefined);

  expect([...complaints]).toEqual([...complaints].map(() => DAMAGED));
  expect(complaints.size).toBeGreaterThanOrEqual(20);
  expect([...neighbourComplaints]).toEqual([undefined]);
});
