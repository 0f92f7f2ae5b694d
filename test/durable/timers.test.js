import { durableTimers } from "evwasm/durable";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { noop } from "../support/loops.js";
import { EPOCH, MemoryStorage, virtualObject } from "./support.js";

describe("timers", () => {
  it("fire by deadline and then by start order, across restarts, and leave nothing", async () => {
    const object = await virtualObject();
    for (const id of [900, 5, 300]) await object.timers.start(id, 2);
    await object.restart();
    object.timers.start(5, 2);
    await object.timers.start(2 ** 25 - 1, 0.25);
    await object.restart();
    await object.ringAll();
    expect(object.log).toEqual([
      [2 ** 25 - 1, 0.25],
      [900, 2],
      [300, 2],
      [5, 2],
    ]);
    expect(object.storage.values.size).toBe(0);
  });

  it("tell their state, and have again()", async () => {
    const { timers, clock } = await virtualObject();
    timers.start(1, 1, 30);
    timers.start(2, 1);
    timers.start(3, 1, 20);
    timers.start(6, Infinity);
    timers.start(7, 1);
    clock.advance(5);
    for (const id of [1, 2, 4]) timers.again(id);
    timers.again(3, 0);
    await timers.again(5, 10);
    const ids = [1, 2, 3, 4, 5, 6, 7];
    expect(ids.map((id) => timers.remaining(id))).toEqual([30, 0, 0, 0, 10, Infinity, -4]);
    expect([ids.filter((id) => timers.isActive(id)), timers.size]).toEqual([[1, 5, 6, 7], 4]);
  });

  it("that repeat keep their phase, and skip the runs that they missed", async () => {
    const object = await virtualObject();
    await object.timers.start(1, 1, 10);
    await object.ring();
    object.clock.advance(104);
    await object.restart();
    await object.ring();
    await object.ring();
    expect(object.log.map(([, time]) => time)).toEqual([1, 105, 111]);
  });

  it("take infinite times", async () => {
    const object = await virtualObject();
    object.timers.start(1, -Infinity, 5);
    await object.timers.start(2, -Infinity, Infinity);
    await object.restart();
    await object.ring();
    expect([1, 2].map((id) => object.timers.remaining(id))).toEqual([5, Infinity]);
  });

  it("never fire early if the clock is set back", async () => {
    const object = await virtualObject();
    await object.timers.start(1, 100);
    await object.ring();
    object.clock.jump(-50);
    await object.timers.start(2, 10);
    await object.timers.alarm();
    expect(object.ids()).toEqual([1]);
  });

  it("behave as a plain list does, however often the object restarts", async () => {
    const id = fc.oneof(fc.nat(4), fc.nat(200));
    const step = fc.oneof(
      { weight: 4, arbitrary: fc.tuple(fc.constant("start"), id, fc.integer({ min: 1, max: 5 })) },
      fc.tuple(fc.constantFrom("stop", "restart", "ring"), id),
    );
    const property = fc.asyncProperty(
      fc.array(step, { maxLength: 80, size: "max" }),
      async (steps) => {
        const object = await virtualObject();
        let list = [];
        for (const [name, id, after] of steps) {
          if (name === "restart") {
            await object.restart();
          } else if (name !== "ring") {
            await object.timers[name](id, after);
            list = list.filter(([other]) => other !== id);
            if (name === "start") list.push([id, object.clock.now - EPOCH + after]);
            list.sort((a, b) => a[1] - b[1]);
          } else if (list.length > 0) {
            await object.ring();
            const due = list.filter(([, time]) => time === list[0][1]);
            expect(object.log.splice(0)).toEqual(list.splice(0, due.length));
          }
          expect([object.timers.size, object.alarmTime()]).toEqual([
            list.length,
            list[0]?.[1] ?? null,
          ]);
        }
      },
    );
    await fc.assert(property, { numRuns: 50 });
  });
});

describe("the alarm", () => {
  it("is rounded up to the millisecond, and is in the future for an overdue timer", async () => {
    const { timers, alarmTime } = await virtualObject();
    await timers.start(1, 1.0004);
    expect(alarmTime()).toBe(1.001);
    await timers.start(2, -100);
    expect(alarmTime()).toBe(0.001);
  });

  it("follows the next deadline exactly, among many timers", async () => {
    const { timers, alarmTime } = await virtualObject();
    for (let id = 0; id < 1000; id++) timers.start(id, 100 + id);
    timers.stop(0);
    await timers.start(1, 5000);
    expect(alarmTime()).toBe(102);
    await timers.clear();
    expect([alarmTime(), timers.size]).toEqual([null, 0]);
  });

  it("is left alone while it is on its way, by changes and by a restart", async () => {
    const object = await virtualObject();
    await object.timers.start(1, 1);
    object.clock.advance(30);
    await object.restart();
    await object.timers.start(2, -1);
    expect(object.alarmTime()).toBe(1);
  });

  it.each([
    ["is gone", null],
    ["is hours late", (EPOCH + 1) * 1000],
  ])("is set again by a restart if it %s", async (_, alarm) => {
    const object = await virtualObject();
    await object.timers.start(1, 1);
    object.clock.advance(7200);
    object.storage.alarm = alarm;
    await object.restart();
    expect(object.alarmTime()).toBe(7200.001);
  });

  it("is set again if it rings early", async () => {
    const object = await virtualObject();
    await object.timers.start(1, 10);
    object.storage.alarm = null;
    await object.timers.alarm();
    expect([object.log, object.alarmTime()]).toEqual([[], 10]);
  });

  it("makes a batch of calls, and leaves the rest to the next", async () => {
    const object = await virtualObject(noop, { batchSize: 2 });
    for (const id of [3, 2, 1]) await object.timers.start(id, 1);
    await object.ringAll();
    expect(object.log).toEqual([
      [3, 1],
      [2, 1],
      [1, 1.001],
    ]);
  });

  it("begins no call after a minute", async () => {
    const object = await virtualObject(() => object.clock.advance(25));
    for (let id = 0; id < 5; id++) await object.timers.start(id, 1);
    await object.ring();
    expect([object.ids(), object.alarmTime()]).toEqual([[0, 1, 2], 76.001]);
  });
});

describe("bad arguments", () => {
  it.each([
    [(timers) => timers.start(2 ** 25, 1), RangeError, "start: id"],
    [(timers) => timers.start("1", 1), TypeError, "start: id"],
    [(timers) => timers.start(1, NaN), RangeError, "start: after"],
    [(timers) => timers.start(1, new Date()), TypeError, "start: after"],
    [(timers) => timers.start(1, 1, -1), RangeError, "start: repeat"],
    [(timers) => timers.again(-1), RangeError, "again: id"],
    [(timers) => timers.again(1, null), TypeError, "again: repeat"],
    [(timers) => timers.stop(), TypeError, "stop: id"],
    [(timers) => timers.isActive(0.5), RangeError, "isActive: id"],
    [(timers) => timers.remaining(NaN), RangeError, "remaining: id"],
  ])("throw at once, and change nothing: %s", async (call, type, name) => {
    const { timers } = await virtualObject();
    await timers.start(1, 7);
    expect(() => call(timers)).toThrow(type);
    expect(() => call(timers)).toThrow(`${name} must be`);
    expect([timers.size, timers.remaining(1)]).toEqual([1, 7]);
  });

  const storage = new MemoryStorage();
  it.each([
    ["storage must be a Durable Object's ctx.storage", [{ storage }, noop]],
    ["callback must be a function", [storage]],
    ["options must be an object", [storage, noop, null]],
    ["options.batchSize must be a positive integer", [storage, noop, { batchSize: 0 }]],
    ["options.onError must be a function", [storage, noop, { onError: true }]],
    ["options.clock must be a VirtualClock", [storage, noop, { clock: Date }]],
  ])("are refused: %s", async (message, args) => {
    await expect(durableTimers(...args)).rejects.toThrow(`durableTimers: ${message}`);
  });
});
