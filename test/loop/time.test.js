import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { nextTurn, noop, RUNNERS, virtualLoop } from "../support/loops.js";

describe("VirtualClock", () => {
  it("runs no callbacks when it moves, and jumps the wall clock alone", () => {
    const { loop, clock, log } = virtualLoop({ epoch: 1000 });
    const timer = loop.timer(10, 0, () => log.push("fired"));
    clock.advance(4);
    clock.jump(-100);
    expect([clock.now, loop.now, timer.remaining]).toEqual([904, 904, 6]);
    clock.advance(60);
    expect(log).toEqual([]);
  });
});

describe.each(RUNNERS)("time under %s", (_name, run) => {
  it("stands still in a callback until nowUpdate()", async () => {
    const { loop, clock, log } = virtualLoop();
    loop.timer(1, 0, () => {
      clock.advance(5);
      log.push(loop.now);
      loop.timer(10, 0, () => log.push(loop.now));
      loop.nowUpdate();
      log.push(loop.now);
      loop.timer(10, 0, () => log.push(loop.now));
    });
    await run(loop);
    expect(log).toEqual([1, 6, 11, 16]);
  });

  it("is read afresh outside callbacks", async () => {
    const { loop, clock } = virtualLoop();
    await run(loop);
    clock.advance(50);
    loop.timer(1, 0, noop);
    await run(loop);
    expect(loop.now).toBe(51);
  });

  it("holds timers and skips periodics across a suspension", async () => {
    const { loop, clock, log } = virtualLoop();
    loop.timer(15, 0, () => log.push(["timer", loop.now]));
    loop.periodic(0, 10, null, () => log.push(["periodic", loop.now]), { keepalive: false });
    clock.advance(3);
    loop.suspend();
    clock.advance(100);
    await run(loop, EV.RUN_NOWAIT);
    expect(loop.nextDeadline).toBeUndefined();
    loop.resume();
    await run(loop);
    expect(log).toEqual([
      ["periodic", 110],
      ["timer", 115],
    ]);
  });

  it("gathers near timers with timeoutCollectInterval", async () => {
    const { loop, log } = virtualLoop();
    loop.timeoutCollectInterval = 10;
    for (const after of [1, 2, 9, 25]) loop.timer(after, 0, () => log.push(loop.now));
    await run(loop);
    expect(log).toEqual([10, 10, 10, 25]);
  });
});

describe("suspend", () => {
  it("parks a run until resume()", async () => {
    const { loop, clock } = virtualLoop();
    loop.timer(5, 0, noop);
    loop.suspend();
    const running = loop.run();
    await nextTurn();
    clock.advance(100);
    loop.resume();
    await running;
    expect(loop.now).toBe(105);
  });

  it("does not nest, and a resume() without it does nothing", () => {
    const { loop, clock } = virtualLoop();
    const timer = loop.timer(5, 0, noop);
    clock.advance(1);
    loop.resume();
    loop.suspend();
    clock.advance(1);
    loop.suspend();
    expect(() => loop.runSync()).toThrow(/suspended/);
    loop.resume();
    clock.advance(1);
    expect(timer.remaining).toBe(3);
  });
});

describe("nextDeadline", () => {
  it("is the epoch time of the next timer or periodic", () => {
    const { loop } = virtualLoop({ epoch: 1000 });
    loop.timer(Infinity, 0, noop);
    expect(loop.nextDeadline).toBeUndefined();
    const timer = loop.timer(5, 0, noop);
    loop.periodic(1007, 0, null, noop);
    expect(loop.nextDeadline).toBe(1005);
    timer.stop();
    expect(loop.nextDeadline).toBe(1007);
    timer.feedEvent(EV.CUSTOM);
    expect(loop.nextDeadline).toBe(1000);
  });

  it("follows a jump of the wall clock", () => {
    const { loop, clock } = virtualLoop({ epoch: 1000 });
    loop.periodic(0, 60, null, noop);
    expect(loop.nextDeadline).toBe(1020);
    clock.jump(-500);
    expect(loop.nextDeadline).toBe(540);
  });

  it("leads to a deadline that epoch times are too coarse to name", () => {
    const { loop, clock } = virtualLoop({ epoch: 1.7e9 });
    const timer = loop.timer(0.1, 0, noop);
    for (let step = 0; step < 3 && timer.active; step++) {
      clock.advance(loop.nextDeadline - loop.now);
      loop.runSync(EV.RUN_NOWAIT);
    }
    expect(timer.active).toBe(false);
  });
});
