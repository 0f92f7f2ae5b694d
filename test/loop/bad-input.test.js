import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

function fixture() {
  const { loop, clock, log } = virtualLoop();
  const timer = loop.timer(1, 0, () => log.push("timer"));
  const periodic = loop.periodic(2, 0, null, () => log.push("periodic"));
  const pool = loop.timerPool(() => log.push("pool"));
  pool.start(0, 3);
  return { loop, clock, log, timer, periodic, pool };
}

const assign = Object.assign;

const BAD_CALLS = [
  [({ loop }) => loop.timer(NaN, 0, noop), RangeError, "after"],
  [({ loop }) => loop.timer("1", 0, noop), TypeError, "after"],
  [({ loop }) => loop.timer(1n, 0, noop), TypeError, "after"],
  [({ loop }) => loop.timer(1, -1, noop), RangeError, "repeat"],
  [({ loop }) => loop.timer(1, NaN, noop), RangeError, "repeat"],
  [({ loop }) => loop.timer(1, noop), TypeError, "repeat"],
  [({ loop }) => loop.timer(1, 0), TypeError, "callback"],
  [({ loop }) => loop.timer(1, 0, noop, null), TypeError, "options"],
  [({ loop }) => loop.timer(1, 0, noop, { priority: NaN }), RangeError, "priority"],
  [({ loop }) => loop.timer(1, 0, noop, { start: 0 }), TypeError, "start"],
  [({ loop }) => loop.timer(1, 0, noop, { keepalive: "no" }), TypeError, "keepalive"],
  [({ loop }) => loop.timer(1, 0, noop, { signal: {} }), TypeError, "signal"],
  [({ timer }) => timer.set(NaN), RangeError, "after"],
  [({ timer }) => timer.set(5, -1), RangeError, "repeat"],
  [({ timer }) => timer.again(-1), RangeError, "repeat"],
  [({ timer }) => timer.again(null), TypeError, "repeat"],
  [({ timer }) => assign(timer, { repeat: NaN }), RangeError, "repeat"],
  [({ timer }) => assign(timer, { priority: "high" }), TypeError, "priority"],
  [({ timer }) => assign(timer, { callback: null }), TypeError, "callback"],
  [({ timer }) => timer.feedEvent(0.5), RangeError, "revents"],
  [({ timer }) => timer.invoke("x"), TypeError, "revents"],
  [({ loop }) => loop.periodic(NaN, 0, null, noop), RangeError, "at"],
  [({ loop }) => loop.periodic(new Date(), 0, null, noop), TypeError, "at"],
  [({ loop }) => loop.periodic(-Infinity, 1, null, noop), RangeError, "at"],
  [({ loop }) => loop.periodic(0, -1, null, noop), RangeError, "interval"],
  [({ loop }) => loop.periodic(0, 0, "* * * * *", noop), TypeError, "reschedule"],
  [({ periodic }) => periodic.set(9, NaN), RangeError, "interval"],
  [({ periodic }) => assign(periodic, { offset: NaN }), RangeError, "offset"],
  [({ loop }) => loop.timerPool(), TypeError, "callback"],
  [({ pool }) => pool.start(-1, 1), RangeError, "id"],
  [({ pool }) => pool.start(2 ** 25, 1), RangeError, "id"],
  [({ pool }) => pool.start(2 ** 32, 1), RangeError, "id"],
  [({ pool }) => pool.start(0.5, 1), RangeError, "id"],
  [({ pool }) => pool.start("0", 1), TypeError, "id"],
  [({ pool }) => pool.start(0, NaN), RangeError, "after"],
  [({ pool }) => pool.start(0, 1, -1), RangeError, "repeat"],
  [({ pool }) => pool.again(0, NaN), RangeError, "repeat"],
  [({ pool }) => pool.again(NaN), RangeError, "id"],
  [({ pool }) => pool.stop(), TypeError, "id"],
  [({ pool }) => pool.isActive(-1), RangeError, "id"],
  [({ pool }) => pool.remaining(2 ** 25), RangeError, "id"],
  [({ loop }) => loop.io(-1, EV.READ, noop), RangeError, "source"],
  [({ loop }) => loop.io({}, EV.READ, noop), TypeError, "source"],
  [({ loop }) => loop.io(0, EV.TIMER, noop), RangeError, "events"],
  [({ loop }) => loop.feedFdEvent(1.5, EV.READ), RangeError, "fd"],
  [({ loop }) => loop.once(undefined, 0, NaN, noop), RangeError, "timeout"],
  [({ loop }) => loop.once(undefined, 0, undefined, noop), RangeError, "timeout"],
  [({ loop }) => loop.once(undefined, 0, 1), TypeError, "callback"],
  [({ loop }) => loop.delay(NaN), RangeError, "seconds"],
  [({ loop }) => loop.delay(1, { signal: true }), TypeError, "signal"],
  [({ loop }) => loop.run(8), RangeError, "flags"],
  [({ loop }) => loop.runSync("once"), TypeError, "flags"],
  [({ loop }) => loop.break(3), RangeError, "how"],
  [({ loop }) => assign(loop, { ioCollectInterval: -1 }), RangeError, "ioCollectInterval"],
  [({ loop }) => assign(loop, { timeoutCollectInterval: NaN }), RangeError, "timeoutCollect"],
  [({ clock }) => clock.advance(-1), RangeError, "seconds"],
  [({ clock }) => clock.advance(Infinity), RangeError, "seconds"],
  [({ clock }) => clock.jump(NaN), RangeError, "seconds"],
  [() => new EV.VirtualClock("now"), TypeError, "epochSeconds"],
  [() => new EV.Loop(4), TypeError, "options"],
  [() => new EV.Loop({ backend: "epoll" }), TypeError, "backend"],
  [() => new EV.Loop({ autoRun: 1 }), TypeError, "autoRun"],
  [() => new EV.Loop({ clock: Date }), TypeError, "clock"],
  [() => new EV.Loop({ onError: console }), TypeError, "onError"],
  [() => EV.sleep(NaN), RangeError, "seconds"],
];

const title = (call) => String(call).replace(/^.*?=> /, "");

describe("a bad argument is named, and leaves the loop as it was", () => {
  it.each(BAD_CALLS.map((row) => [title(row[0]), ...row]))("%s", async (_, call, type, name) => {
    const parts = fixture();
    const error = await (async () => call(parts))().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(type);
    expect(error.message).toMatch(new RegExp(`\\b${name}`));
    expect(parts.loop.stats()).toMatchObject({ active: 3, pending: 0 });
    parts.loop.runSync();
    expect([parts.log, parts.loop.now]).toEqual([["timer", "periodic", "pool"], 3]);
  });
});

const CALLS_THAT_NEED_A_LOOP = [
  ({ loop }) => loop.run(),
  ({ loop }) => loop.runSync(),
  ({ loop }) => loop.timer(1, 0, noop, { start: false }),
  ({ loop }) => loop.periodic(1, 0, null, noop),
  ({ loop }) => loop.io(0, EV.READ, noop),
  ({ loop }) => loop.idle(noop),
  ({ loop }) => loop.cleanup(noop),
  ({ loop }) => loop.timerPool(noop),
  ({ loop }) => loop.once(undefined, 0, 1, noop),
  ({ loop }) => loop.delay(1),
  ({ loop }) => loop.suspend(),
  ({ loop }) => loop.resume(),
  ({ loop }) => loop.nowUpdate(),
  ({ loop }) => loop.invokePending(),
  ({ loop }) => loop.verify(),
  ({ loop }) => loop.loopFork(),
  ({ loop }) => loop.feedFdEvent(0, EV.READ),
  ({ timer }) => timer.start(),
  ({ timer }) => timer.set(1),
  ({ timer }) => timer.again(1),
  ({ timer }) => timer.feedEvent(EV.CUSTOM),
  ({ timer }) => timer.invoke(EV.CUSTOM),
  ({ periodic }) => periodic.again(),
  ({ pool }) => pool.start(0, 1),
  ({ pool }) => pool.again(0),
];

describe("a destroyed loop", () => {
  it.each(CALLS_THAT_NEED_A_LOOP.map((call) => [title(call), call]))(
    "refuses %s, and spares the loop that has its memory now",
    async (_, call) => {
      const destroyed = fixture();
      destroyed.loop.destroy();
      const heir = fixture();
      await expect(async () => call(destroyed)).rejects.toThrow(/loop has been destroyed/);
      heir.loop.runSync();
      expect(heir.log).toEqual(["timer", "periodic", "pool"]);
    },
  );

  it("still lets things be stopped and counted", () => {
    const { loop, timer, pool } = fixture();
    loop.destroy();
    const heir = fixture();
    timer.stop();
    pool.stop(0);
    pool.destroy();
    loop.break();
    loop.destroy();
    expect([timer.active, timer.clearPending(), pool.isActive(0), pool.size]).toEqual([
      false,
      0,
      false,
      0,
    ]);
    const times = { busyTime: 0, waitTime: 0, lateness: 0, maxLateness: 0 };
    expect(loop.stats()).toEqual({ active: 0, pending: 0, memoryBytes: 0, ...times });
    expect(heir.loop.stats().active).toBe(3);
  });

  it("is noticed when an argument's getter destroys it in mid-call", () => {
    const { loop } = fixture();
    const options = {
      get priority() {
        loop.destroy();
        return 0;
      },
    };
    expect(() => loop.timer(1, 0, noop, options)).toThrow(/destroyed/);
  });
});
