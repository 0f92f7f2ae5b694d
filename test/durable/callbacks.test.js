import { expect, it, onTestFinished, vi } from "vitest";
import { EPOCH, fail, gate, virtualObject } from "./support.js";

it("keeps a timer in storage until its callback has completed, and calls one at a time", async () => {
  const slow = gate();
  const object = await virtualObject(slow.wait);
  object.timers.start(1, 1);
  await object.timers.start(2, 1);
  const stored = structuredClone(object.storage.values);
  const ringing = object.ring();
  await slow.reached;
  expect(object.timers.alarm()).toBe(ringing);
  expect([object.ids(), object.storage.values]).toEqual([[1], stored]);
  expect([object.timers.isActive(1), object.timers.size]).toEqual([false, 1]);
  slow.open();
  await ringing;
  expect([object.ids(), object.storage.values.size]).toEqual([[1, 2], 0]);
});

it.each([
  ["completes", () => {}],
  ["throws", fail],
])("lets a change during a callback that %s have the last word", async (_, end) => {
  const object = await virtualObject((id) => {
    if (id === 1) object.timers.start(1, 50);
    if (id === 2) object.timers.stop(2);
    object.timers.stop(3);
    object.timers.start(4, 70);
    end();
  });
  for (const id of [1, 2, 3, 4]) await object.timers.start(id, 1, 10);
  await object.ring();
  await object.restart();
  expect(object.ids()).toEqual([1, 2]);
  expect([1, 2, 3, 4].map((id) => object.timers.remaining(id))).toEqual([50, 0, 0, 70]);
});

it("leaves a timer that restarts itself at once to the next alarm", async () => {
  const object = await virtualObject((id) => object.timers.start(id, -1));
  await object.timers.start(1, 1);
  await object.ring();
  expect([object.ids(), object.alarmTime()]).toEqual([[1], 1.001]);
});

it.each([
  ["throws", fail],
  ["rejects", async () => fail()],
])("tries a callback that %s again, ever later, and holds no other up", async (_, end) => {
  const calls = [];
  const object = await virtualObject((id, call) => {
    if (id === 2) return;
    calls.push(call);
    return call.failures < 13 && end();
  });
  object.timers.start(1, 10);
  await object.timers.start(2, 10);
  while (object.storage.alarm !== null) {
    await object.ring();
    await object.restart();
  }
  expect(object.log.splice(1, 1)).toEqual([[2, 10]]);
  const pauses = object.log.slice(1).map(([, time], index) => time - object.log[index][1]);
  expect(pauses).toEqual([2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 3600, 3600]);
  expect(calls).toEqual(calls.map((_, failures) => ({ deadline: EPOCH + 10, failures })));
  expect(object.errors).toEqual(Array(13).fill([1, "planned"]));
});

it("puts a repeat back on its schedule once it has succeeded", async () => {
  const object = await virtualObject((_, { failures }) => failures < 2 && fail());
  await object.timers.start(1, 5, 5);
  for (let alarm = 0; alarm < 5; alarm++) await object.ring();
  expect(object.log.map(([, time]) => time)).toEqual([5, 7, 11, 15, 17]);
});

it.each([
  ["by default", undefined],
  ["if onError throws", fail],
  ["if onError rejects", async () => fail()],
])("logs the error %s, and goes on", async (_, onError) => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const object = await virtualObject((id) => id === 1 && fail(), { onError });
  object.timers.start(1, 1);
  await object.timers.start(2, 1);
  await object.ring();
  expect([object.ids(), object.timers.size]).toEqual([[1, 2], 1]);
  expect(logged.mock.calls).toEqual([[expect.stringContaining("timer 1"), new Error("planned")]]);
});

it("postpones a timer in which the object has died twice", async () => {
  let death;
  const object = await virtualObject((id) => id === 1 && death.wait());
  async function dieInAlarm(isRetry) {
    death = gate();
    object.ring({ isRetry });
    await death.reached;
    const alarm = object.alarmTime();
    await object.restart();
    return alarm;
  }
  object.timers.start(1, 1);
  await object.timers.start(2, 1);
  await dieInAlarm(false);
  expect(await dieInAlarm(true)).toBe(1.002);
  await object.ring();
  expect(await dieInAlarm(false)).toBe(3.002);
  expect(object.timers.remaining(1)).toBe(4);
  expect(object.ids()).toEqual([1, 1, 2, 1]);
});

it("does not call a timer that is stopped while its try is being stored", async () => {
  const object = await virtualObject();
  await object.timers.start(1, 1);
  object.storage.sync = () => object.timers.stop(1);
  await object.ring({ isRetry: true });
  expect([object.log, object.storage.alarm]).toEqual([[], null]);
});

it("puts an overdue start in its place among the timers that a batch has left over", async () => {
  const object = await virtualObject(() => {}, { batchSize: 1 });
  for (const id of [1, 2, 3, 4]) await object.timers.start(id, id);
  object.clock.advance(10);
  await object.ring();
  object.timers.start(5, -7);
  await object.timers.start(6, -Infinity);
  await object.ringAll();
  expect(object.ids()).toEqual([1, 6, 2, 3, 5, 4]);
});
