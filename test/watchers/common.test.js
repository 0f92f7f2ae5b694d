import { getEventListeners } from "node:events";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";
import { testSocketpair } from "../support/sockets.js";

const KINDS = Object.entries({
  io: (loop, ...rest) => loop.io(testSocketpair()[0], EV.READ, ...rest),
  timer: (loop, ...rest) => loop.timer(10, 0, ...rest),
  periodic: (loop, ...rest) => loop.periodic(0, 10, null, ...rest),
  idle: (loop, ...rest) => loop.idle(...rest),
  prepare: (loop, ...rest) => loop.prepare(...rest),
  check: (loop, ...rest) => loop.check(...rest),
  fork: (loop, ...rest) => loop.fork(...rest),
  cleanup: (loop, ...rest) => loop.cleanup(...rest),
});

describe.each(KINDS)("every %s watcher", (_kind, make) => {
  it("starts and stops, idempotently", () => {
    const { loop } = virtualLoop();
    const watcher = make(loop, noop);
    expect(watcher.loop).toBe(loop);
    expect([watcher.start().active, loop.stats().active]).toEqual([true, 1]);
    watcher[Symbol.dispose]();
    expect([watcher.stop().active, loop.stats().active]).toEqual([false, 0]);
  });

  it("takes options", () => {
    const { loop } = virtualLoop();
    const options = { start: false, priority: 99, keepalive: false, data: "mine" };
    const watcher = make(loop, noop, options);
    expect([watcher.active, watcher.priority, watcher.keepalive, watcher.data]).toEqual([
      false,
      2,
      false,
      "mine",
    ]);
    watcher.priority = -Infinity;
    expect(watcher.priority).toBe(-2);
  });

  it("keeps the loop alive only with keepalive", () => {
    const { loop } = virtualLoop();
    const watcher = make(loop, noop, { keepalive: true });
    expect(loop.runSync(EV.RUN_NOWAIT)).toBe(true);
    watcher.keepalive = false;
    expect(loop.runSync()).toBe(false);
  });

  it("merges fed events, even while stopped", () => {
    const { loop, log } = virtualLoop();
    const watcher = make(loop, noop, { start: false });
    watcher.callback = (self, revents) => log.push([self === watcher, revents, self.pending]);
    watcher.feedEvent(EV.CUSTOM);
    watcher.feedEvent(EV.ERROR);
    expect([watcher.pending, loop.pendingCount]).toEqual([true, 1]);
    loop.invokePending();
    expect(log).toEqual([[true, EV.CUSTOM | EV.ERROR, false]]);
  });

  it("is called at once by invoke(), and gives up its events to clearPending()", () => {
    const { loop, log } = virtualLoop();
    const watcher = make(loop, (_, revents) => log.push(revents));
    watcher.feedEvent(EV.CUSTOM);
    watcher.invoke(EV.READ);
    expect([watcher.clearPending(), watcher.clearPending()]).toEqual([EV.CUSTOM, 0]);
    loop.invokePending();
    expect([log, watcher.active]).toEqual([[EV.READ], true]);
  });

  it("stops for good when its signal aborts", () => {
    const { loop } = virtualLoop();
    const controller = new AbortController();
    const watcher = make(loop, noop, { signal: controller.signal });
    controller.abort();
    expect([watcher.active, watcher.start().active]).toEqual([false, false]);
    expect(make(loop, noop, { signal: controller.signal }).active).toBe(false);
  });

  it("stops with its loop", () => {
    const { loop } = virtualLoop();
    const watcher = make(loop, noop);
    watcher.feedEvent(EV.CUSTOM);
    loop[Symbol.dispose]();
    expect([watcher.active, watcher.pending]).toEqual([false, false]);
  });
});

describe("changing the priority", () => {
  it("keeps a timer's deadline, and drops its pending event as EV does", () => {
    const { loop, clock } = virtualLoop();
    const timer = loop.timer(10, 0, noop);
    clock.advance(4);
    timer.feedEvent(EV.CUSTOM);
    timer.priority = 1;
    expect([timer.remaining, timer.pending]).toEqual([6, false]);
  });

  it("moves the pending event of a stopped watcher", () => {
    const { loop, log } = virtualLoop();
    const [first, second] = ["first", "second"].map((name) =>
      loop.idle(() => log.push(name), { start: false }),
    );
    first.feedEvent(EV.CUSTOM);
    second.feedEvent(EV.CUSTOM);
    second.priority = 1;
    loop.invokePending();
    expect(log).toEqual(["second", "first"]);
  });
});

it("puts one listener on a signal that many watchers share", () => {
  const { loop } = virtualLoop();
  const controller = new AbortController();
  const timers = Array.from({ length: 100 }, () => loop.timer(1, 1, noop, controller));
  expect(getEventListeners(controller.signal, "abort")).toHaveLength(1);
  controller.abort();
  expect([timers[0].again().active, loop.stats().active]).toEqual([false, 0]);
});

it("runs cleanup watchers by priority in destroy(), on a loop that still works", () => {
  const { loop, log } = virtualLoop();
  loop.cleanup((_, revents) => log.push(["low", revents, loop.timer(1, 0, noop).active]));
  loop.cleanup(() => log.push(["high", loop.destroy()]), { priority: 1 });
  loop.cleanup(() => log.push("stopped")).stop();
  expect([loop.runSync(), log]).toEqual([false, []]);
  loop.destroy();
  expect(log).toEqual([
    ["high", undefined],
    ["low", EV.CLEANUP, true],
  ]);
});

describe("for await", () => {
  async function collect(events) {
    const all = [];
    for await (const revents of events) all.push(revents);
    return all;
  }

  it("yields each event, and stops the watcher when left early", async () => {
    const { loop, log } = virtualLoop({ autoRun: true });
    const timer = loop.timer(1, 1, noop);
    for await (const revents of timer) {
      if (log.push([revents, loop.now]) === 2) break;
    }
    expect(log).toEqual([
      [EV.TIMER, 1],
      [EV.TIMER, 2],
    ]);
    expect(timer.active).toBe(false);
  });

  it("ends after a one-shot's event, but not when the watcher restarts", async () => {
    const { loop } = virtualLoop({ autoRun: true });
    const timer = loop.timer(1, 0, () => loop.now < 3 && timer.start());
    expect(await collect(timer)).toEqual([EV.TIMER, EV.TIMER, EV.TIMER]);
  });

  it("loses nothing while nobody reads, with any number of readers", async () => {
    const { loop } = virtualLoop();
    const timer = loop.timer(1, 1, () => {
      if (loop.now === 2 && timer.active) timer.stop().feedEvent(EV.CUSTOM);
    });
    const readers = [timer[Symbol.asyncIterator](), timer[Symbol.asyncIterator]()];
    loop.runSync();
    const expected = [EV.TIMER, EV.TIMER, EV.CUSTOM];
    expect(await Promise.all(readers.map(collect))).toEqual([expected, expected]);
  });

  it("ends when the loop is destroyed", async () => {
    const { loop } = virtualLoop();
    const reading = collect(loop.timer(1, 1, noop));
    loop.destroy();
    expect(await reading).toEqual([]);
  });
});
