import { cron } from "evwasm/cron";
import { durableTimers } from "evwasm/durable";
import { beforeEach, expect, test, vi } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

let warn;
beforeEach(() => {
  warn = vi.spyOn(console, "warn").mockImplementation(noop);
  return () => warn.mockRestore();
});

/** An empty Durable Object storage, as far as opening it goes. */
const storage = {
  ...Object.fromEntries(
    ["get", "put", "delete", "sync", "setAlarm", "deleteAlarm"].map((name) => [
      name,
      async () => {},
    ]),
  ),
  list: async () => new Map(),
  getAlarm: async () => null,
};

test.each([
  ["Loop", "autorun", "autoRun", (_loop, options) => virtualLoop(options)],
  ["watcher", "keepAlive", "keepalive", (loop, options) => loop.timer(1, 0, noop, options)],
  ["watcher", "prio", "priority", (loop, options) => loop.idle(noop, options).stop()],
  ["timerPool", "restor", "restore", (loop, options) => loop.timerPool(noop, options)],
  [
    "delay",
    "singal",
    "signal",
    (loop, options) => Promise.all([loop.delay(1, options), loop.run()]),
  ],
  ["cron", "timezone", "timeZone", (_loop, options) => cron("0 0 * * *", options)],
  [
    "durableTimers",
    "batch",
    "batchSize",
    (_loop, options) => durableTimers(storage, noop, options),
  ],
])("%s warns once of %s, names %s, and goes on", async (caller, typo, nearest, call) => {
  const { loop } = virtualLoop();
  await call(loop, { [typo]: 1 });
  await call(loop, { [typo]: 1 });
  expect(warn.mock.calls).toEqual([
    [`evwasm: ${caller}: there is no option "${typo}"; did you mean "${nearest}"?`],
  ]);
});

test("known, inherited and symbol keys pass in silence", () => {
  const { loop } = virtualLoop({ backend: 0, autoRun: false });
  const options = { start: true, priority: 1, keepalive: true, data: 1, signal: undefined };
  loop.timer(1, 0, noop, { ...options, __proto__: { inherited: 1 }, [Symbol()]: 1 });
  loop.stat("/", 0, noop, { follow: true, start: false });
  expect(warn).not.toHaveBeenCalled();
});

test("a function that is newer than the warning throws", () => {
  expect(() => virtualLoop().loop.timerMap(noop, { priorty: 1 })).toThrow(
    new TypeError('timerMap: there is no option "priorty"; did you mean "priority"?'),
  );
});
