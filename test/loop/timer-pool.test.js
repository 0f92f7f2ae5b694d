import * as EV from "evwasm";
import { expect, it } from "vitest";
import { virtualLoop } from "../support/loops.js";

function loggingPool(react = () => {}) {
  const { loop, clock, log } = virtualLoop();
  const pool = loop.timerPool((id) => {
    log.push([id, loop.now]);
    react(id);
  });
  return { loop, clock, log, pool };
}

it("fires ids from the whole range, and takes memory only for those in use", () => {
  const { loop, log, pool } = loggingPool();
  pool.start(2 ** 25 - 1, 1);
  pool.start(0, 2);
  expect(loop.stats().memoryBytes).toBeLessThan(20_000);
  loop.runSync();
  expect(log).toEqual([
    [2 ** 25 - 1, 1],
    [0, 2],
  ]);
});

it("reschedules an active id, later or earlier", () => {
  const { loop, log, pool } = loggingPool();
  pool.start(1, 1);
  pool.start(2, 9);
  pool.start(1, 5);
  pool.start(2, 3);
  expect(pool.size).toBe(2);
  loop.runSync();
  expect(log).toEqual([
    [2, 3],
    [1, 5],
  ]);
});

it("tells each id's state", () => {
  const { clock, pool } = loggingPool();
  pool.start(7, 10);
  clock.advance(4);
  expect([pool.isActive(7), pool.remaining(7), pool.size]).toEqual([true, 6, 1]);
  pool.stop(7);
  pool.stop(1_000_000);
  expect([pool.isActive(7), pool.remaining(7), pool.size]).toEqual([false, 0, 0]);
});

it("has libev's again()", () => {
  const { clock, pool } = loggingPool();
  pool.start(1, 1, 30);
  pool.start(2, 1);
  pool.start(3, 1, 20);
  pool.stop(3);
  pool.start(6, 1, 20);
  clock.advance(0.5);
  for (const id of [1, 2, 3, 4]) pool.again(id);
  pool.again(5, 10);
  pool.again(6, 0);
  pool.again(6);
  expect([1, 2, 3, 4, 5, 6].map((id) => pool.remaining(id))).toEqual([30, 0, 20, 0, 10, 0]);
});

it("drops the pending event of an id that is restarted", () => {
  const { loop, log, pool } = loggingPool((id) => id === 0 && pool.start(1, 5));
  pool.start(0, 1);
  pool.start(1, 1);
  loop.runSync();
  expect(log).toEqual([
    [0, 1],
    [1, 6],
  ]);
});

it("frees its memory when disposed, even from its own callback", () => {
  const { loop, log, pool } = loggingPool(() => pool[Symbol.dispose]());
  for (let id = 0; id < 100_000; id++) pool.start(id, 1);
  const fullBytes = loop.stats().memoryBytes;
  expect(loop.runSync()).toBe(false);
  expect(log).toEqual([[0, 1]]);
  expect(loop.stats().memoryBytes).toBeLessThan(fullBytes / 20);
  expect(() => pool.start(0, 1)).toThrow(/pool has been destroyed/);
});

it("holds a million timeouts within 48 bytes each, and fires them in order", () => {
  const { loop, clock } = virtualLoop();
  const count = 1_000_000;
  const deadlineOf = (id) => 4 + ((id * 7919) % count) / count;
  let fired = 0;
  let misplaced = 0;
  let previous = 0;
  const pool = loop.timerPool((id) => {
    if (deadlineOf(id) < previous || deadlineOf(id) > loop.now) misplaced++;
    previous = deadlineOf(id);
    fired++;
  });
  for (let id = 0; id < count; id++) pool.start(id, deadlineOf(id));
  expect(loop.stats().memoryBytes / count).toBeLessThanOrEqual(48);
  while (loop.runSync(EV.RUN_NOWAIT)) clock.advance(0.01);
  expect([fired, misplaced]).toEqual([count, 0]);
});
