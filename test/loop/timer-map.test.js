import * as EV from "evwasm";
import fc from "fast-check";
import { expect, it } from "vitest";
import { isCollected, noop, virtualLoop } from "../support/loops.js";

function loggingMap(react = noop, options = undefined) {
  const { loop, clock, log, errors } = virtualLoop();
  const map = loop.timerMap((key) => {
    log.push([key, loop.now]);
    return react(key);
  }, options);
  return { loop, clock, log, errors, map };
}

it("takes any key that a Map takes", () => {
  const { loop, log, map } = loggingMap();
  const keys = ["1", 1, 1n, undefined, null, Number.NaN, {}, {}, Symbol("key"), noop];
  for (const key of [...keys, ...keys]) map.start(key, 1);
  expect(new Set(map.keys())).toEqual(new Set(keys));
  loop.runSync();
  expect(log).toEqual(keys.map((key) => [key, 1]));
});

it("takes its turn among pooled timers and timer objects, by priority too", () => {
  const { loop, log, map } = loggingMap();
  const pool = loop.timerPool((id) => log.push([id]));
  map.start("first", 1);
  pool.start(2, 1);
  loop.timer(1, 0, () => log.push(["third"]));
  map.start("fourth", 1);
  loop.timerMap((key) => log.push([key]), { priority: 1 }).start("urgent", 1);
  loop.runSync();
  expect(log.map(([name]) => name)).toEqual(["urgent", "first", 2, "third", "fourth"]);
});

it("does what a pool does, but for forgetting the repeat of a timer that is not in use", () => {
  const id = fc.nat(4);
  const seconds = fc.nat(3);
  const command = fc.oneof(
    fc.tuple(fc.constant("start"), id, seconds, seconds),
    fc.tuple(fc.constant("again"), id, fc.option(seconds, { nil: undefined })),
    fc.tuple(fc.constant("stop"), id),
    fc.tuple(fc.constant("run")),
  );

  /** Callbacks take commands too, and so also run the loop from within. */
  function trace(commands, isMap) {
    const loop = new EV.Loop({ clock: new EV.VirtualClock(), onError: EV.throwUncaught });
    const left = [...commands];
    const log = [];
    const timers = loop[isMap ? "timerMap" : "timerPool"]((key) => {
      log.push(["fired", key, loop.now]);
      step();
    });
    function step() {
      const [name, key, ...rest] = left.shift() ?? [];
      if (name === "run") loop.runSync(EV.RUN_ONCE);
      else if (name === "stop" && !isMap) timers.again(key, 0);
      else if (name) timers[name](key, ...rest);
      const active = [...(isMap ? timers.keys() : timers.ids())].sort();
      log.push([timers.size, active, timers.isActive(key ?? 0), timers.remaining(key ?? 0)]);
    }
    while (left.length > 0) step();
    loop.destroy();
    return log;
  }

  fc.assert(
    fc.property(fc.array(command, { maxLength: 40, size: "max" }), (commands) => {
      expect(trace(commands, true)).toEqual(trace(commands, false));
    }),
    { numRuns: 300 },
  );
});

it.each([
  ["has fired", ({ loop }) => loop.runSync()],
  ["has been stopped", ({ map }, key) => map.stop(key)],
  ["has no repeat for again()", ({ map }, key) => map.again(key)],
  ["is in a destroyed map", ({ map }) => map.destroy()],
  ["is in a destroyed loop", ({ loop }) => loop.destroy()],
])("lets go of a key that %s", async (_, end) => {
  const { loop } = virtualLoop();
  const map = loop.timerMap(noop);
  const reference = new WeakRef({});
  map.start(reference.deref(), 1);
  end({ loop, map }, reference.deref());
  expect([await isCollected(reference), map.size]).toEqual([true, 0]);
});

it("keeps a timer as it was, and holds no new key, when a start is refused", async () => {
  const { map } = loggingMap();
  const reference = new WeakRef({});
  map.start("old", 5);
  expect(() => map.start("old", Number.NaN)).toThrow("start: after must be a number of seconds");
  expect(() => map.start(reference.deref(), 1, -1)).toThrow("start: repeat must be zero or more");
  expect(() => map.again("old", "1")).toThrow("again: repeat must be zero or more");
  expect([await isCollected(reference), map.remaining("old")]).toEqual([true, 5]);
});

it("reports what a callback throws or rejects with, and goes on", async () => {
  const { loop, errors, map } = loggingMap((key) => {
    if (key === "throws") throw key;
    return Promise.reject(key);
  });
  map.start("throws", 1);
  map.start("rejects", 2);
  await loop.run();
  expect(errors.splice(0).map(({ error }) => error)).toEqual(["throws", "rejects"]);
});

it("can be destroyed by its own callback, and then refuses to start", () => {
  const { loop, log, map } = loggingMap(() => map[Symbol.dispose]());
  map.start("a", 1);
  map.start("b", 1);
  loop.runSync();
  expect(log).toEqual([["a", 1]]);
  expect(() => map.start("a", 1)).toThrow("has been destroyed");
  expect(() => map.again("a")).toThrow("has been destroyed");
});

it("refuses bad options, and names the nearest real one", () => {
  const { loop } = virtualLoop();
  expect(() => loop.timerMap()).toThrow("timerMap: callback must be a function");
  expect(() => loop.timerMap(noop, { keepalive: 0 })).toThrow("timerMap: options.keepalive");
  expect(() => loop.timerMap(noop, { keepAlive: false })).toThrow(/"keepAlive".*"keepalive"/);
});

it("finds, moves and forgets keys however long ago they were added", () => {
  const { loop, log } = virtualLoop();
  const map = loop.timerMap((key) => log.push(key));
  const keys = Array.from({ length: 3000 }, (_, index) => `key ${index}`);
  for (const key of keys) map.start(key, 1);
  for (const key of keys.filter((_, index) => index % 3 > 0)) map.stop(key);
  const kept = keys.filter((_, index) => index % 3 === 0).reverse();
  for (const key of kept) map.start(key, 2);
  expect(map.size).toBe(1000);
  loop.runSync();
  expect(log).toEqual(kept);
  expect([...map.keys()]).toEqual([]);
});
