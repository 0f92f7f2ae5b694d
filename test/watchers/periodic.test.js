import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

function loggingPeriodic(at, interval, reschedule, epoch = 1000) {
  const { loop, clock, log, errors } = virtualLoop({ epoch });
  const periodic = loop.periodic(at, interval, reschedule, () => log.push(loop.now));
  const runTimes = (count) => {
    for (let run = 0; run < count; run++) loop.runSync(EV.RUN_ONCE);
  };
  return { loop, clock, log, errors, periodic, runTimes };
}

describe("an absolute periodic", () => {
  it.each([
    [1500, 1500],
    [5, 1000],
  ])("set for %i fires once, at %i", (at, expected) => {
    const { loop, log, periodic } = loggingPeriodic(at, 0, null);
    loop.runSync();
    expect([log, periodic.active, periodic.at]).toEqual([[expected], false, at]);
  });

  it("fires when a jump passes its time", () => {
    const { loop, clock, log } = loggingPeriodic(1500, 0, null);
    clock.jump(1000);
    loop.runSync(EV.RUN_NOWAIT);
    expect(log).toEqual([2000]);
  });
});

describe("an interval periodic", () => {
  it.each([
    [0, 60, [1020, 1080]],
    [0, 100, [1100, 1200]],
    [5007, 100, [1007, 1107]],
    [-3, 100, [1097, 1197]],
    [2 ** 80, 64, [1024, 1088]],
  ])("with offset %d and interval %d fires at %j", (offset, interval, expected) => {
    const { log, runTimes } = loggingPeriodic(offset, interval, null);
    runTimes(2);
    expect(log).toEqual(expected);
  });

  it("does not drift or repeat a time with an interval that doubles cannot hold", () => {
    const { log, runTimes } = loggingPeriodic(0, 0.1, null, 1.7e9 + 0.05);
    runTimes(10_000);
    expect(log).toEqual(log.map((_, index) => (17e9 + 1 + index) * 0.1));
  });

  it("raises a tiny interval to libev's floor, and takes Infinity for never", () => {
    expect(loggingPeriodic(0, 1e-300, null).periodic.at).toBe(1000 + 1 / 8192);
    expect(loggingPeriodic(0, Infinity, null).periodic.at).toBe(Infinity);
    expect(loggingPeriodic(Infinity, 1, null).periodic.at).toBe(Infinity);
  });

  it.each([
    ["forward", 86_400, [87_420, 87_480]],
    ["back", -500, [540, 600]],
  ])("replays nothing after the clock steps %s", (_direction, jump, expected) => {
    const { clock, log, runTimes } = loggingPeriodic(0, 60, null);
    clock.jump(jump);
    runTimes(2);
    expect(log).toEqual(expected);
  });

  it("fires once for all the runs that a stall made it miss", () => {
    const { clock, log, runTimes } = loggingPeriodic(0, 60, null);
    clock.advance(600);
    runTimes(2);
    expect(log).toEqual([1600, 1620]);
  });

  it("takes up new settings when it next fires, or at again() or set()", () => {
    const { periodic, runTimes } = loggingPeriodic(0, 60, null);
    periodic.interval = 100;
    expect(periodic.at).toBe(1020);
    runTimes(1);
    expect(periodic.at).toBe(1100);
    periodic.offset = 50;
    expect(periodic.again().at).toBe(1050);
    expect(periodic.set(0, 0, () => 4000).at).toBe(4000);
  });
});

describe("a reschedule function", () => {
  it("gets the watcher and the time, and overrides the other settings", () => {
    const asked = [];
    const { log, periodic, runTimes } = loggingPeriodic(0, 1, (watcher, now) => {
      asked.push(watcher);
      return now * 2;
    });
    runTimes(2);
    expect(log).toEqual([2000, 4000]);
    expect(asked.map((watcher) => watcher === periodic)).toEqual([true, true, true]);
  });

  it("may round up to the present, and still moves on", () => {
    const { log, runTimes } = loggingPeriodic(0, 0, (_, now) => Math.ceil(now / 100) * 100);
    runTimes(3);
    expect(log).toEqual([1000, 1100, 1200]);
  });

  const FAULTS = [
    ["throws", () => JSON.parse("{"), /JSON/],
    ["returns NaN", () => NaN, /reschedule.*NaN/],
    ["returns a past time", (now) => now - 1, /reschedule/],
    ["returns nothing", () => undefined, /reschedule.*undefined/],
    ["returns a Date", () => new Date(), /reschedule/],
  ];

  describe.each(FAULTS)("that %s is stopped and reported", (_fault, answer, message) => {
    function expectOneReport({ loop, errors, periodic }) {
      expect(loop.runSync()).toBe(false);
      const { error, watcher } = errors.shift();
      expect(error.message).toMatch(message);
      expect(watcher).toBe(periodic);
      expect(periodic.active).toBe(false);
    }

    const failsLater = () => loggingPeriodic(0, 0, (_, now) => (now === 1000 ? 1010 : answer(now)));

    it("at the start", () => {
      const parts = loggingPeriodic(0, 0, (_, now) => answer(now));
      expectOneReport(parts);
      expect(parts.log).toEqual([]);
    });

    it("after a run, which still takes place", () => {
      const parts = failsLater();
      expectOneReport(parts);
      expect(parts.log).toEqual([1010]);
    });

    it("after a jump", () => {
      const parts = failsLater();
      parts.clock.jump(-100);
      expectOneReport(parts);
      expect(parts.log).toEqual([]);
    });
  });

  it.each([
    ["its watcher", (watcher) => watcher.stop()],
    ["the loop", (watcher) => watcher.loop.destroy()],
  ])("may stop %s", (_target, meddle) => {
    const { loop } = virtualLoop();
    const reschedule = (watcher, now) => {
      if (now > 0) meddle(watcher);
      return now + 1;
    };
    const periodic = loop.periodic(0, 0, reschedule, noop);
    expect(loop.runSync()).toBe(false);
    expect(periodic.active).toBe(false);
  });
});
