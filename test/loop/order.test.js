import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { noop, RUNNERS, virtualLoop } from "../support/loops.js";

describe.each(RUNNERS)("the order of an iteration under %s", (_name, run) => {
  it("is fork, prepare, check, periodics, timers and the rest", async () => {
    const { loop, log } = virtualLoop();
    const note = (name) => (_watcher, revents) => log.push([name, revents]);
    const other = loop.idle(note("other"), { start: false });
    loop.timer(1, 0, note("timer"));
    loop.periodic(1, 0, null, note("periodic"));
    loop.check(note("check"));
    loop.check(() => other.feedEvent(EV.CUSTOM));
    loop.prepare(note("prepare"));
    loop.fork(note("fork"));
    loop.loopFork();
    await run(loop, EV.RUN_ONCE);
    expect(log).toEqual([
      ["fork", EV.FORK],
      ["prepare", EV.PREPARE],
      ["check", EV.CHECK],
      ["periodic", EV.PERIODIC],
      ["timer", EV.TIMER],
      ["other", EV.CUSTOM],
    ]);
  });

  it("puts priority before kind and deadline", async () => {
    const { loop, clock, log } = virtualLoop();
    loop.check(() => log.push("check 0"));
    loop.timer(1, 0, () => log.push("timer -2"), { priority: -2 });
    loop.timer(2, 0, () => log.push("timer 2"), { priority: 2 });
    loop.timerPool(() => log.push("pool 1"), { priority: 1 }).start(0, 3);
    clock.advance(3);
    await run(loop, EV.RUN_NOWAIT);
    expect(log).toEqual(["timer 2", "pool 1", "check 0", "timer -2"]);
  });

  it("sorts timers of different durations by deadline, then start order, pooled or not", async () => {
    const { loop, clock, log } = virtualLoop();
    const pool = loop.timerPool((id) => log.push(id));
    pool.start(2, 10);
    clock.advance(4);
    loop.timer(6, 0, () => log.push(3));
    loop.timer(7, 0, () => log.push(5));
    clock.advance(4);
    pool.start(4, 2);
    loop.timer(1, 0, () => log.push(1));
    clock.advance(100);
    await run(loop);
    expect(log).toEqual([1, 2, 3, 4, 5]);
  });

  it("drops the pending event of a watcher that an earlier callback stopped", async () => {
    const { loop, log } = virtualLoop();
    loop.timer(1, 0, () => {
      log.push([victim.pending, victim.active, loop.pendingCount]);
      victim.stop();
      log.push([victim.pending, victim.active, loop.pendingCount]);
    });
    const victim = loop.timer(1, 0, () => log.push("victim"));
    await run(loop);
    expect(log).toEqual([
      [true, false, 1],
      [false, false, 0],
    ]);
  });

  it("runs only the idle watchers of the highest priority that has any", async () => {
    const { loop, log } = virtualLoop();
    loop.idle(() => log.push("low"));
    const high = loop.idle(() => log.push("high"), { priority: 1 });
    await run(loop, EV.RUN_ONCE);
    high.stop();
    await run(loop, EV.RUN_ONCE);
    expect(log).toEqual(["high", "low"]);
  });

  it.each([
    [1, ["timer"]],
    [0, ["timer"]],
    [-1, ["idle", "timer"]],
  ])("weighs an idle watcher against a timer of priority %i", async (priority, expected) => {
    const { loop, log } = virtualLoop();
    loop.check(noop, { priority: 2 });
    loop.idle(() => log.push("idle"));
    loop.timer(0, 0, () => log.push("timer"), { priority });
    await run(loop, EV.RUN_ONCE);
    expect(log).toEqual(expected);
  });

  it("runs idle watchers although a check watcher is pending", async () => {
    const { loop, log } = virtualLoop();
    const check = loop.check(() => log.push("check"), { start: false });
    const feedCheck = (_watcher, now) => {
      check.feedEvent(EV.CUSTOM);
      return log.length === 0 ? now : Infinity;
    };
    // It is asked again between the wait and the choice of idle watchers.
    loop.periodic(0, 0, feedCheck, noop, { priority: -1 });
    loop.idle(() => log.push("idle"));
    await run(loop, EV.RUN_ONCE);
    expect(log).toEqual(["check", "check", "idle"]);
  });

  it("pairs prepare and check even when prepare stops the last watcher", async () => {
    const { loop, log } = virtualLoop();
    const timer = loop.timer(1, 1, noop);
    const prepare = () => {
      log.push("prepare");
      if (loop.now === 1) timer.stop();
    };
    loop.prepare(prepare, { keepalive: false });
    loop.check(() => log.push("check"), { keepalive: false });
    await run(loop);
    expect(log).toEqual(["prepare", "check", "prepare", "check"]);
  });
});
