import { readFileSync } from "node:fs";
import { serialize } from "node:v8";
import { expect, it } from "vitest";
import { EPOCH, virtualObject } from "./support.js";

// What the first release writes. It must never change. In JSON, 1e999 is Infinity.
const VERSION_1 = JSON.parse(readFileSync(new URL("fixtures/storage-v1.json", import.meta.url)));
const FIRST_KEY = "evwasm/timers/000000";

it("reads version 1", async () => {
  const calls = [];
  const object = await virtualObject((id, call) => calls.push([id, call]));
  object.storage.values = new Map(Object.entries(VERSION_1));
  object.clock.advance(100);
  await object.restart();
  await object.ring();
  expect(calls).toEqual([
    [7, { deadline: EPOCH + 1, failures: 1 }],
    [64, { deadline: EPOCH + 20.5, failures: 0 }],
    [2 ** 25 - 1, { deadline: EPOCH + 60, failures: 0 }],
    [3, { deadline: EPOCH + 60, failures: 0 }],
  ]);
  expect([object.timers.size, object.timers.remaining(4), object.alarmTime()]).toEqual([
    2,
    Infinity,
    110.5,
  ]);
});

it("writes version 1", async () => {
  const { timers, ring, storage } = await virtualObject(() => Promise.reject(new Error("planned")));
  timers.start(2 ** 25 - 1, 60);
  timers.start(3, 60);
  timers.start(64, 20.5, 30);
  timers.start(4, Infinity);
  await timers.start(7, 1);
  await ring();
  expect(Object.fromEntries(storage.values)).toEqual(VERSION_1);
});

const page = (...timers) => ({ version: 1, timers });

it.each([
  ["a newer version", { version: 2 }, "has version 2, but this evwasm reads only 1"],
  ["null", null, "is corrupt"],
  ["text", "timers", "is corrupt"],
  ["no timers", { version: 1 }, "is corrupt"],
  ["a hole", { version: 1, timers: Array(1) }, "is corrupt"],
  ["a short row", page([1, 1, 0, 0, 0]), "is corrupt"],
  ["a time that is no number", page([1, 1, null, 0, 0, 0]), "is corrupt"],
  ["a time of NaN", page([1, 1, 0, 0, 0, NaN]), "is corrupt"],
  ["a negative repeat", page([1, 1, 0, -1, 0, 0]), "is corrupt"],
  ["a fractional id", page([0.5, 1, 0, 0, 0, 0]), "is corrupt"],
  ["an id of another page", page([64, 1, 0, 0, 0, 0]), "is corrupt"],
  ["one id twice", page([1, 1, 0, 0, 0, 0], [1, 2, 0, 0, 0, 0]), "is corrupt"],
])("refuses a page with %s, and writes nothing", async (_, value, problem) => {
  const { storage, restart } = await virtualObject();
  storage.values = new Map(Object.entries({ ...VERSION_1, [FIRST_KEY]: value }));
  await expect(restart()).rejects.toEqual(
    new RangeError(`durableTimers: the value of "${FIRST_KEY}" in storage ${problem}`),
  );
  expect(storage.writes).toEqual([]);
});

it("writes each page once for many changes, and one small page for one", async () => {
  const object = await virtualObject();
  const { storage } = object;
  storage.values.set("the user's own", 1);
  for (let id = 0; id < 20_000; id++) object.timers.start(id, 100 + id / 7, 2_592_000.0005);
  await object.timers.stop(20_000);
  expect(storage.writes.splice(0)).toHaveLength(Math.ceil(20_000 / 64) + 1);
  const sizes = Array.from(storage.values.values(), (value) => serialize(value).length);
  expect(Math.max(...sizes)).toBeLessThan(4000);

  await object.restart();
  expect([object.timers.size, storage.writes]).toEqual([20_000, []]);
  await object.timers.again(6400);
  expect(storage.writes).toEqual(["evwasm/timers/000100"]);

  await object.timers.clear();
  expect([[...storage.values.keys()], storage.alarm]).toEqual([["the user's own"], null]);
});

it("rejects a change that storage fails, and writes it with the next", async () => {
  const object = await virtualObject();
  object.storage.isBroken = true;
  await expect(object.timers.start(1, 10)).rejects.toThrow("storage is broken");
  object.storage.isBroken = false;
  await object.timers.start(1000, 20);
  expect(object.alarmTime()).toBe(10);
  await object.restart();
  expect(object.timers.size).toBe(2);
});

it("rejects an alarm in which storage fails, and goes on in the runtime's retry", async () => {
  const object = await virtualObject();
  object.timers.start(1, 1);
  await object.timers.start(1000, 1);
  object.storage.isBroken = true;
  await expect(object.ring()).rejects.toThrow("storage is broken");
  object.storage.isBroken = false;
  await object.timers.alarm({ isRetry: true });
  expect([object.ids(), object.storage.values.size, object.alarmTime()]).toEqual([
    [1, 1000],
    0,
    null,
  ]);
});
