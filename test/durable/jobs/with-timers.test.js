import { durableTimers } from "evwasm/durable";
import { expect, it } from "vitest";
import { virtualJobs } from "../support.js";

async function objectWithBoth() {
  const object = await virtualJobs();
  object.openTimers = async () => {
    object.timers = await durableTimers(object.storage, object.record, { clock: object.clock });
  };
  await object.openTimers();
  return object;
}

it.each(["jobs", "timers"])("runs timers and jobs from the alarm() of the %s", async (kind) => {
  const object = await objectWithBoth();
  object.timers.start(1, 10);
  object.send("a", 20);
  object.timers.start(2, 30);
  await object.send("b", 30);
  const alarms = [];
  while (object.storage.alarm !== null) {
    alarms.push(object.alarmTime());
    object.clock.advance(10);
    await object[kind].alarm();
  }
  expect([alarms, object.ids()]).toEqual([
    [10, 20, 30],
    [1, "a", "b", 2],
  ]);
});

it("keeps the alarm of one kind when the other is cleared", async () => {
  const object = await objectWithBoth();
  object.timers.start(1, 10);
  await object.send("a", 20);
  await object.timers.clear();
  expect(object.alarmTime()).toBe(20);
  await object.timers.start(1, 30);
  await object.jobs.clear();
  expect(object.alarmTime()).toBe(30);
});

const STARTS = {
  "jobs first": (object) => object.restart().then(object.openTimers),
  "timers first": (object) => object.openTimers().then(() => object.restart()),
  "both at once": (object) => Promise.all([object.restart(), object.openTimers()]),
};

it.each(Object.keys(STARTS).flatMap((order) => [5, 15].map((after) => [order, after])))(
  "leaves a due alarm alone when it opens %s, with a job after %i s",
  async (order, after) => {
    const object = await objectWithBoth();
    object.timers.start(1, 10);
    await object.send("a", after);
    object.clock.advance(Math.min(after, 10));
    object.storage.writes = [];
    await STARTS[order](object);
    expect(object.storage.writes).toEqual([]);
    await object.ringAll();
    expect(Object.fromEntries(object.log)).toEqual({ 1: 10, a: after });
  },
);

it("lets the alarm go once it has rung for a kind that is no longer opened", async () => {
  const object = await objectWithBoth();
  object.timers.start(1, 10);
  await object.send("a", 20);
  await object.restart();
  await object.ring();
  expect([object.log, object.alarmTime()]).toEqual([[], 20]);
  await object.openTimers();
  await object.ringAll();
  expect(object.ids()).toEqual([1, "a"]);
});
