// A dense stream of timers is about to fire, just before a great many more. All must fire in order,
// whatever happens meanwhile.

import { memoryUsage, RUN_NOWAIT, RUN_ONCE } from "evwasm";
import { expect, test } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

const BULK = 40_000;
const BULK_DUE = 2;

/** A power of two, so that delays from here give exact deadlines. */
const LEAD = 2 ** -8;
const NOW = BULK_DUE - LEAD;

/** From 0 to below 1, in no order. */
const scattered = (id) => ((id * 7919) % 65_536) / 65_536;

/** A loop just before the bulk of its timers, with one more for each of `deadlines`. */
function beforeBulk(deadlines) {
  const { loop, clock } = virtualLoop();
  const fired = [];
  const pool = loop.timerPool((id) => fired.push(id));
  const expected = new Map();
  function startAt(id, deadline) {
    pool.start(id, deadline - now);
    expected.delete(id);
    expected.set(id, deadline);
  }

  let now = 0;
  for (const [id, deadline] of deadlines.entries()) startAt(id, deadline);
  for (let id = 0; id < BULK; id++) startAt(deadlines.length + id, BULK_DUE + scattered(id));
  clock.advance(NOW);
  now = NOW;

  return {
    startAt,
    iterate() {
      loop.runSync(RUN_NOWAIT);
      loop.verify();
    },
    expectAllToFireInOrder() {
      clock.advance(10);
      loop.runSync(RUN_NOWAIT);
      const inOrder = [...expected.keys()].sort((a, b) => expected.get(a) - expected.get(b));
      expect(fired.length).toBe(inOrder.length);
      expect(fired.findIndex((id, position) => id !== inOrder[position])).toBe(-1);
    },
  };
}

const withinLead = (id) => BULK_DUE - (LEAD / 2) * (1 - scattered(id));
const stream = (count) => Array.from({ length: count }, (_, id) => withinLead(id));

test("timers that are started among them take their turns", () => {
  const { startAt, iterate, expectAllToFireInOrder } = beforeBulk(stream(30_000));
  let id = 100_000;
  for (let iteration = 0; iteration < 20; iteration++) {
    iterate();
    for (let count = 0; count < 200; count++, id++) startAt(id, withinLead(id));
  }
  expectAllToFireInOrder();
});

test.each([
  ["later", 2 ** -20],
  ["earlier", -(2 ** -20)],
])("they can all be moved %s, again and again", (_, shift) => {
  const deadlines = stream(30_000);
  const { startAt, iterate, expectAllToFireInOrder } = beforeBulk(deadlines);
  for (let iteration = 1; iteration < 12; iteration++) {
    iterate();
    for (const [id, deadline] of deadlines.entries()) startAt(id, deadline + iteration * shift);
  }
  expectAllToFireInOrder();
});

test("they can be bunched too tightly for a quick sort", () => {
  const bunch = Array.from({ length: 900 }, (_, id) => NOW + LEAD / 2 + scattered(id) * 2 ** -32);
  const { iterate, expectAllToFireInOrder } = beforeBulk([...bunch, BULK_DUE - LEAD / 4]);
  for (let iteration = 0; iteration < 10; iteration++) iterate();
  expectAllToFireInOrder();
});

test("they take no more memory as their time draws near", () => {
  const count = 100_000;
  const { iterate } = beforeBulk(stream(count));
  const before = memoryUsage().usedBytes;
  for (let iteration = 0; iteration < 60; iteration++) iterate();
  expect(memoryUsage().usedBytes - before).toBeLessThan(2 * count);
});

test.each([600, 1024, 5000, 30_000])("%i of them fire in order in a loop that lags", (count) => {
  beforeBulk(stream(count)).expectAllToFireInOrder();
});

test("a wait ends on the first of many close deadlines, in few wake-ups", () => {
  for (let count = 17_000; count < 17_020; count++) {
    const { loop, clock } = virtualLoop();
    const pool = loop.timerPool(noop);
    for (let id = 0; id < count; id++) pool.start(id, BULK_DUE + scattered(id) / 1024);

    const advanceTo = clock.advanceTo.bind(clock);
    let wakeUps = 0;
    clock.advanceTo = (time) => {
      if (++wakeUps > 100) throw new Error(`the loop keeps waking up at ${time}`);
      advanceTo(time);
    };
    loop.runSync(RUN_ONCE);
    expect(pool.size).toBe(count - 1);
  }
});
