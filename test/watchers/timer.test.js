import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

function loggingTimer(after, repeat, options) {
  const { loop, clock, log } = virtualLoop();
  const timer = loop.timer(after, repeat, () => log.push(loop.now), options);
  return { loop, clock, log, timer };
}

describe("a timer", () => {
  it("is due at its deadline, and not a moment before", () => {
    const { loop, clock, log } = loggingTimer(1, 0);
    clock.advance(1 - 2 ** -50);
    loop.runSync(EV.RUN_NOWAIT);
    expect(log).toEqual([]);
    clock.advance(2 ** -50);
    loop.runSync(EV.RUN_NOWAIT);
    expect(log).toEqual([1]);
  });

  it.each([2 ** 31 / 1000 + 1, 2 ** 32, 1e300])("waits out a delay of %d s", (after) => {
    const { loop, log } = loggingTimer(after, 0);
    loop.runSync();
    expect(log).toEqual([after]);
  });

  it("is overdue with a negative delay, and never due with an infinite one", () => {
    const { loop, clock, log } = virtualLoop();
    for (const after of [Infinity, 0, -1, -Infinity]) loop.timer(after, 0, () => log.push(after));
    clock.advance(1e300);
    expect(loop.runSync(EV.RUN_NOWAIT)).toBe(true);
    expect(log).toEqual([-Infinity, -1, 0]);
  });

  it("repeats without drift, however long its callback takes", () => {
    const { loop, clock, log, timer } = loggingTimer(1, 1);
    timer.callback = () => {
      if (log.push(loop.now) === 1000) timer.stop();
      clock.advance(0.3);
    };
    loop.runSync();
    expect(log).toEqual(Array.from({ length: 1000 }, (_, index) => index + 1));
  });

  it("keeps its rhythm when it is served late", () => {
    const { loop, clock, timer } = loggingTimer(10, 10);
    clock.advance(13);
    loop.runSync(EV.RUN_NOWAIT);
    expect(timer.remaining).toBe(7);
  });

  it("does not replay the runs that it missed, and fires once an iteration", () => {
    const { loop, clock, log } = loggingTimer(1, 1);
    clock.advance(100.5);
    loop.runSync(EV.RUN_ONCE);
    expect(log).toEqual([100.5]);
    loop.runSync(EV.RUN_ONCE);
    loop.runSync(EV.RUN_ONCE);
    expect(log).toEqual([100.5, 100.5, 101.5]);
  });

  it("ignores jumps of the wall clock", () => {
    const { loop, clock, log } = loggingTimer(10, 0);
    clock.jump(3600);
    loop.runSync();
    expect(log).toEqual([3610]);
  });

  it("pauses at stop(), and waits in full again once it has fired", () => {
    const { loop, clock, log, timer } = loggingTimer(10, 0);
    clock.advance(4);
    timer.stop();
    clock.advance(100);
    expect(timer.remaining).toBe(6);
    timer.start();
    loop.runSync();
    expect(timer.remaining).toBe(10);
    timer.start();
    loop.runSync();
    expect(log).toEqual([110, 120]);
  });

  it("restarts at set() only if it is active", () => {
    const { clock, timer } = loggingTimer(10, 5);
    clock.advance(4);
    timer.set(20);
    expect([timer.active, timer.remaining, timer.repeat]).toEqual([true, 20, 0]);
    clock.advance(4);
    timer.stop().set(3, 1);
    expect([timer.active, timer.remaining, timer.repeat]).toEqual([false, 3, 1]);
  });

  it("takes up a new repeat when it next fires", () => {
    const { loop, log, timer } = loggingTimer(1, 1);
    timer.repeat = 5;
    loop.runSync(EV.RUN_ONCE);
    timer.repeat = 0;
    loop.runSync();
    expect(log).toEqual([1, 6]);
  });
});

describe("again()", () => {
  it.each([
    ["restarts a repeating timer", { repeat: 30, start: true }, [true, 30]],
    ["starts a stopped repeating timer", { repeat: 30, start: false }, [true, 30]],
    ["stops a one-shot", { repeat: 0, start: true }, [false, 6]],
    ["leaves a stopped one-shot", { repeat: 0, start: false }, [false, 10]],
  ])("%s, and drops its pending event", (_case, { repeat, start }, expected) => {
    const { clock, timer } = loggingTimer(10, repeat, { start });
    clock.advance(4);
    timer.feedEvent(EV.CUSTOM);
    timer.again();
    expect([timer.active, timer.remaining, timer.pending]).toEqual([...expected, false]);
  });

  it("uses the repeat that set() gave a timer which is due but has not run yet", () => {
    const { loop } = virtualLoop();
    loop.timer(1, 0, () => due.set(5, 7).again());
    const due = loop.timer(1, 0, noop);
    loop.runSync(EV.RUN_ONCE);
    expect([due.active, due.remaining]).toEqual([true, 7]);
  });

  it("sets the repeat when given one", () => {
    const { loop } = virtualLoop();
    const timer = loop.timer(1, 0, noop).again(7);
    expect([timer.repeat, timer.remaining]).toEqual([7, 7]);
    expect(timer.again(0).active).toBe(false);
  });
});
