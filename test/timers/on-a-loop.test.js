import { promisify } from "node:util";
import * as EV from "evwasm";
import * as standard from "evwasm/timers";
import { createTimers, install } from "evwasm/timers";
import { describe, expect, it } from "vitest";
import { isCollected, nextTurn, noop, RUNNERS, virtualLoop } from "../support/loops.js";

function virtualTimers(options) {
  const tools = virtualLoop(options);
  const timers = createTimers(tools.loop);
  const note = (name) => () => tools.log.push([name, timers.now()]);
  return { ...tools, ...timers, note };
}

describe.each(RUNNERS)("under %s", (_, run) => {
  it("fires by deadline and then by start order, with no rounding error", async () => {
    const { loop, log, note, setTimeout } = virtualTimers();
    setTimeout(() => setTimeout(note("100 and 700"), 700), 100);
    setTimeout(note("800"), 800);
    setTimeout(note("2.9"), 2.9);
    setTimeout(note("none"));
    expect(await run(loop)).toBe(false);
    expect(log).toEqual([
      ["none", 1],
      ["2.9", 2],
      ["800", 800],
      ["100 and 700", 800],
    ]);
  });

  it("repeats without drift, and tells epoch milliseconds", async () => {
    const epoch = Date.parse("2030-01-01");
    const { loop, log, now, setInterval } = virtualTimers({ epoch: epoch / 1000 });
    const interval = setInterval(() => log.push(now() - epoch) === 500 && interval.close(), 7);
    await run(loop);
    expect(log).toEqual(Array.from({ length: 500 }, (_, index) => 7 * (index + 1)));
  });

  it("takes a refreshed or cleared timer out of the due ones", async () => {
    const { loop, log, note, setTimeout, clearTimeout } = virtualTimers();
    setTimeout(() => {
      refreshed.refresh();
      clearTimeout(cleared);
      setTimeout(note("new"), 5);
    }, 10);
    const refreshed = setTimeout(note("refreshed"), 10);
    const cleared = setTimeout(note("cleared"), 10);
    await run(loop);
    expect(log).toEqual([
      ["new", 15],
      ["refreshed", 20],
    ]);
  });

  it("is kept going by referenced timers alone", async () => {
    const { loop, log, note, setTimeout, setInterval } = virtualTimers();
    setInterval(note("interval"), 10).unref();
    setTimeout(note("timeout"), 15);
    await run(loop);
    expect(log.map(([name]) => name)).toEqual(["interval", "timeout"]);
  });

  it("drops what is left when a callback destroys the loop", async () => {
    const { loop, log, note, setTimeout, setInterval } = virtualTimers();
    setInterval(() => loop.destroy(), 1);
    const handles = [setTimeout(note("due"), 1), setTimeout(note("later"), 2)];
    await run(loop);
    await nextTurn();
    expect([log, handles.map((handle) => handle._destroyed)]).toEqual([[], [true, true]]);
    expect(() => setTimeout(noop)).toThrow("the loop has been destroyed");
  });
});

it("lets a callback's promises run before the virtual clock moves on", async () => {
  const { loop, log, note, setTimeout } = virtualTimers();
  const sleep = promisify(setTimeout);
  setTimeout(note("other"), 25);
  const ended = loop.run();
  for (let round = 0; round < 3; round++) await sleep(10).then(note("slept"));
  await ended;
  expect(log.map(([, time]) => time)).toEqual([10, 20, 25, 30]);
});

it("fires nothing until somebody runs the loop, and then at once", async () => {
  const { loop, clock, log, note, setTimeout } = virtualTimers();
  setTimeout(note("fired"), 100);
  clock.advance(0.1);
  await nextTurn();
  expect(log).toEqual([]);
  loop.runSync(EV.RUN_NOWAIT);
  expect(log).toEqual([["fired", 100]]);
});

it("keeps nothing of a timer that has fired or been cleared", async () => {
  const { loop, setTimeout, clearTimeout } = virtualTimers();
  function start(end) {
    const argument = {};
    const timeout = setTimeout(noop, 1, argument);
    end(Number(timeout));
    return new WeakRef(argument);
  }
  const references = [start(noop), start(clearTimeout)];
  await loop.run();
  expect(await Promise.all(references.map(isCollected))).toEqual([true, true]);
});

it("installations can be disposed in any order, and twice", () => {
  const original = globalThis.setTimeout;
  const { loop, setTimeout: onLoop } = virtualTimers();
  const [outer, inner] = [install(), install(loop)];
  const seen = [globalThis.setTimeout, loop.autoRun];
  outer[Symbol.dispose]();
  outer[Symbol.dispose]();
  seen.push(globalThis.setTimeout);
  inner[Symbol.dispose]();
  seen.push(globalThis.setTimeout, loop.autoRun);
  expect(seen).toEqual([onLoop, true, onLoop, original, false]);
});

it("any clear function clears any handle", () => {
  const { loop, log, note, setTimeout } = virtualTimers();
  standard.clearTimeout(setTimeout(note("by object"), 1));
  standard.clearInterval(Number(setTimeout(note("by number"), 1)));
  loop.runSync();
  expect(log).toEqual([]);
});

it("a handle takes what Node's does: a write to _destroyed, and a foreign `this`", () => {
  const { loop, log, note, setTimeout } = virtualTimers();
  setTimeout(note("destroyed"), 1)._destroyed = true;
  setTimeout(note("still referenced"), 2).unref.call({});
  loop.runSync();
  expect(log).toEqual([["still referenced", 2]]);
});

it("refuses what is not a live loop, and leaves the globals alone", () => {
  const original = setTimeout;
  const { loop } = virtualLoop();
  loop.destroy();
  expect(() => createTimers()).toThrow("createTimers: loop must be a Loop, got undefined");
  expect(() => install(null)).toThrow("install: loop must be a Loop, got null");
  expect(() => install(loop)).toThrow("install: the loop has been destroyed");
  expect(setTimeout).toBe(original);
});
