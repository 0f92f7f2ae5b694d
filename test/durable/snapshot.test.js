import { RUN_NOWAIT } from "evwasm";
import fc from "fast-check";
import { expect, it } from "vitest";
import { withLittleMemory } from "../core/support/little-memory.js";
import { noop, testLoop, virtualLoop } from "../support/loops.js";

const EPOCH = 1_800_000_000;

/** A pool on a loop of its own, which logs each id with its time since EPOCH. */
function loggingPool({ at = 0, restore, react = noop } = {}) {
  const { loop, clock, log } = virtualLoop({ epoch: EPOCH + at });
  function callback(id) {
    log.push([id, loop.now - EPOCH]);
    react(id, pool);
  }
  const pool = loop.timerPool(callback, { restore });
  return { loop, clock, log, pool };
}

const idsOf = (log) => log.map(([id]) => id);

it("keeps deadlines as wall-clock times, and leaves the pool as it was", () => {
  const before = loggingPool();
  before.clock.advance(100);
  before.pool.start(2 ** 25 - 1, 20);
  before.pool.start(0, 30);
  const after = loggingPool({ at: 105, restore: before.pool.snapshot() });
  expect([after.pool.size, after.pool.remaining(0)]).toEqual([2, 25]);
  for (const { loop, log } of [before, after]) {
    loop.runSync();
    expect(log).toEqual([
      [2 ** 25 - 1, 120],
      [0, 130],
    ]);
  }
});

it("fires overdue timers by deadline, and equal ones by start order", () => {
  const { pool } = loggingPool();
  for (const id of [900, 5, 300, 7]) pool.start(id, 2);
  pool.start(5, 2);
  pool.start(1, 3);
  pool.start(8, 1);
  pool.start(9, -Infinity);
  const { loop, log } = loggingPool({ at: 86_400, restore: pool.snapshot() });
  loop.runSync(RUN_NOWAIT);
  expect(idsOf(log)).toEqual([9, 8, 900, 300, 7, 5, 1]);
});

it("keeps deadlines apart that are closer than epoch times can be", () => {
  const { pool } = loggingPool();
  for (let id = 0; id < 3; id++) pool.start(id, 1 - id * 1e-9);
  const { loop, log } = loggingPool({ at: 60, restore: pool.snapshot() });
  loop.runSync();
  expect(idsOf(log)).toEqual([2, 1, 0]);
});

it("keeps repeats, timers that never fire, and the repeat of a stopped id", () => {
  const before = loggingPool();
  before.pool.start(1, 1, 10);
  before.pool.start(2, Infinity);
  before.pool.start(3, 1, 7);
  before.pool.stop(3);
  const { loop, clock, pool } = loggingPool({ restore: before.pool.snapshot() });
  expect([pool.size, pool.isActive(3)]).toEqual([2, false]);
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);
  pool.again(3);
  expect([1, 2, 3].map((id) => pool.remaining(id))).toEqual([10, Infinity, 7]);
});

it("keeps the timers that wait for their callback, in turn, and no other pool's", () => {
  let restore;
  const before = loggingPool({
    react(id, pool) {
      if (id !== 999) return;
      pool.stop(500);
      pool.stop(0);
      restore = pool.snapshot();
    },
  });
  const other = before.loop.timerPool(noop);
  for (let id = 0; id < 1000; id++) {
    before.pool.start(id, 1000 - id, id === 7 ? 5000 : 0);
    other.start(id + 2000, 1000 - id);
    before.loop.timer(id, 0, noop);
  }
  before.clock.advance(1000);
  before.loop.runSync(RUN_NOWAIT);

  const after = loggingPool({ at: 1000, restore });
  expect(after.loop.stats()).toMatchObject({ active: 1, pending: 997 });
  after.loop.runSync(RUN_NOWAIT);
  expect(after.log).toEqual(before.log.slice(1));
  expect(after.pool.remaining(7)).toBe(4993);
});

it("counts the time that is left from the wall clock's present, after a jump or a suspension", () => {
  const { loop, clock, pool } = loggingPool();
  pool.start(1, 10);
  clock.jump(1000);
  loop.suspend();
  clock.advance(500);
  expect(loggingPool({ at: 1504, restore: pool.snapshot() }).pool.remaining(1)).toBe(6);
});

it("goes by the system's wall clock", () => {
  const { loop } = testLoop();
  const pool = loop.timerPool(noop);
  const earliest = loop.now + 3600;
  pool.start(1, 3600);
  const latest = loop.now + 3600;
  const deadline = EPOCH + loggingPool({ restore: pool.snapshot() }).pool.remaining(1);
  // `Date.now()` has whole milliseconds.
  expect(deadline).toBeGreaterThan(earliest - 0.002);
  expect(deadline).toBeLessThan(latest + 0.002);
});

it("wakes a waiting loop for what it restores", async () => {
  let restore;
  const before = loggingPool({ react: (_, pool) => (restore ??= pool.snapshot()) });
  before.pool.start(1, 0);
  before.pool.start(2, 0);
  before.loop.runSync();
  const { loop } = testLoop({ autoRun: true });
  expect(await new Promise((resolve) => loop.timerPool(resolve, { restore }))).toBe(2);
});

it("makes a pool that behaves as the first, whatever happened before and happens next", () => {
  const id = fc.oneof(fc.nat(6), fc.nat(600));
  const seconds = fc.oneof(fc.nat(6), fc.constant(Infinity));
  const steps = fc.array(
    fc.oneof(
      { weight: 4, arbitrary: fc.tuple(fc.constant("start"), id, seconds, seconds) },
      fc.tuple(fc.constantFrom("stop", "again"), id),
      fc.tuple(fc.constant("pass"), fc.nat(3)),
    ),
    { maxLength: 300, size: "max" },
  );
  function play({ loop, clock, pool }, script) {
    for (const [name, ...args] of script) {
      if (name !== "pass") pool[name](...args);
      else {
        clock.advance(...args);
        loop.runSync(RUN_NOWAIT);
      }
    }
  }
  const property = fc.property(steps, steps, (past, future) => {
    const first = loggingPool();
    play(first, past);
    first.log.length = 0;
    const second = loggingPool({ at: first.clock.now - EPOCH, restore: first.pool.snapshot() });
    for (const world of [first, second]) play(world, [...future, ["pass", 10]]);
    expect([second.log, second.pool.size]).toEqual([first.log, first.pool.size]);
  });
  fc.assert(property, { numRuns: 60 });
});

it("refuses to snapshot a destroyed pool, which would pass for an empty one", () => {
  const { loop, pool } = loggingPool();
  const orphan = loop.timerPool(noop);
  expect(loggingPool({ restore: pool.snapshot() }).pool.size).toBe(0);
  pool.destroy();
  expect(() => pool.snapshot()).toThrow("snapshot: the timer pool has been destroyed");
  loop.destroy();
  expect(() => orphan.snapshot()).toThrow("snapshot: the loop has been destroyed");
});

it("restores nothing if memory runs out halfway", async () => {
  const result = await withLittleMemory(async ({ noop, virtualLoop }) => {
    const { loop } = virtualLoop();
    const pool = loop.timerPool(noop);
    for (let id = 0; id < 400_000; id++) pool.start(id, id);
    const restore = pool.snapshot();
    let message;
    try {
      loop.timerPool(noop, { restore });
    } catch (error) {
      message = error.message;
    }
    loop.verify();
    const { active } = loop.stats();
    pool.destroy();
    return { message, active, restored: loop.timerPool(noop, { restore }).size };
  });
  expect(result).toEqual({
    message: expect.stringMatching(/^timerPool: out of memory/),
    active: 400_000,
    restored: 400_000,
  });
});
