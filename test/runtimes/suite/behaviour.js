// What holds on every runtime. Each case gets a maker of loops, and a log.

import * as EV from "evwasm";
import { failureOf, holds, noop, pause, same } from "./checks.js";
import { STANDARD_TIMERS } from "./standard-timers.js";

/** Starts timers from within a callback, where they all count from one time. */
function atOneTime(loop, start) {
  loop.timer(0, 0, start);
  return loop.run();
}

export const BEHAVIOUR = {
  ...STANDARD_TIMERS,

  async "timers fire by deadline, then by start order"({ newLoop, log }) {
    const loop = newLoop();
    const pool = loop.timerPool((id) => log.push(id));
    await atOneTime(loop, () => {
      loop.timer(0.02, 0, () => log.push("last"));
      loop.timer(0.01, 0, () => log.push("first of two"));
      pool.start(7, 0.01);
      pool.start(8, 0.005);
    });
    same(log, [8, "first of two", 7, "last"]);
  },

  async "no timer fires early"({ newLoop }) {
    const loop = newLoop();
    for (const seconds of [0.0001, 0.0009, 0.001, 0.0014, 0.0025, 0.004, 0.011]) {
      const start = performance.now();
      loop.timer(seconds, 0, noop);
      await loop.run();
      const waited = (performance.now() - start) / 1000;
      holds(waited >= seconds - 1e-9, `${waited} s is at least ${seconds} s`);
    }
  },

  async "short waits and idle watchers escape the 4 ms of nested timeouts"({ newLoop }) {
    const loop = newLoop();
    for (const start of [(next) => loop.timer(0.001, 0, next), (next) => loop.idle(next)]) {
      // One quick step deep in a chain is enough, and a slow machine gets many tries.
      let gap = Infinity;
      let last = 0;
      let steps = 0;
      start(function next(watcher) {
        gap = performance.now() - last;
        last += gap;
        watcher.stop();
        if (++steps < 20 || (gap >= 3 && steps < 5000)) start(next);
      });
      await loop.run();
      holds(gap < 3, `one of ${steps} steps takes under 3 ms`);
    }
  },

  async "a delay past 2^31 ms waits"({ newLoop, log }) {
    const loop = newLoop();
    loop.timer(2 ** 31 / 1000 + 1, 0, () => log.push("fired"));
    const running = loop.run();
    await pause(0.03);
    const iterations = loop.iteration;
    loop.break();
    same([await running, log, iterations <= 1], [true, [], true]);
  },

  async "higher priorities run first, and the phases in their places"({ newLoop, log }) {
    const loop = newLoop();
    loop.timer(0, 0, () => log.push("low"), { priority: -1 });
    loop.timer(0, 0, () => log.push("timer"));
    loop.timer(0, 0, () => log.push("high"), { priority: 1 });
    loop.check(() => log.push("check"));
    loop.prepare(() => log.push("prepare"));
    await loop.run(EV.RUN_ONCE);
    same(log, ["prepare", "high", "check", "timer", "low"]);
  },

  async "a repeat goes on until it is stopped"({ newLoop, log }) {
    const loop = newLoop();
    loop.timer(0.001, 0.002, (timer) => log.push(timer.active) === 5 && timer.stop());
    same([await loop.run(), log], [false, Array(5).fill(true)]);
  },

  async "a periodic keeps to the wall clock"({ newLoop }) {
    const loop = newLoop();
    const periodic = loop.periodic(0, 1 / 32, null, () => periodic.stop());
    const { at } = periodic;
    await loop.run();
    holds(Number.isInteger(at * 32), `${at} is a multiple of the interval`);
    holds(Date.now() + 1 >= at * 1000, "its time has come");
    holds(Math.abs(EV.time() - Date.now() / 1000) < 60, "time() is the wall clock");
  },

  async "an idle watcher starves neither the runtime nor a timer"({ newLoop, log }) {
    const loop = newLoop();
    const idle = loop.idle(noop);
    const running = loop.run();
    await pause(0.005);
    await loop.delay(0.005);
    log.push(idle.active);
    idle.stop();
    same([await running, log], [false, [true]]);
  },

  async "a waiting loop hears of an earlier timer"({ newLoop }) {
    const loop = newLoop({ autoRun: true });
    loop.timer(3600, 0, noop);
    await pause(0.005);
    await loop.delay(0.001);
    same(loop.stats().active, 1);
  },

  async "errors and rejections reach onError, and the loop goes on"({ newLoop, log }) {
    const loop = newLoop({ onError: (error) => log.push(error.message) });
    await atOneTime(loop, () => {
      loop.timer(0, 0, () => {
        throw new Error("thrown");
      });
      loop.timer(0, 0, () => Promise.reject(new Error("rejected")));
      loop.timer(0, 0, () => log.push("next"));
    });
    same(log, ["thrown", "next", "rejected"]);
  },

  async "an abort rejects a delay"({ newLoop }) {
    const controller = new AbortController();
    const delay = newLoop({ autoRun: true }).delay(3600, { signal: controller.signal });
    controller.abort("enough");
    same(await failureOf(() => delay), "enough");
  },

  async "a suspended loop holds its timers"({ newLoop, log }) {
    const loop = newLoop({ autoRun: true });
    loop.suspend();
    const delay = loop.delay(0.001).then(() => log.push("fired"));
    await pause(0.01);
    log.push("resumed");
    loop.resume();
    await delay;
    same(log, ["resumed", "fired"]);
  },

  async "sends to an async watcher coalesce"({ newLoop, log }) {
    const loop = newLoop();
    const watcher = loop.async((_, revents) => log.push(revents));
    watcher.send();
    watcher.send();
    await loop.run(EV.RUN_ONCE);
    same(log, [EV.ASYNC]);
  },

  async "a watcher can be iterated and disposed of"({ newLoop, log }) {
    const timer = newLoop({ autoRun: true }).timer(0, 0.001, noop);
    for await (const revents of timer) if (log.push(revents) === 2) timer[Symbol.dispose]();
    same([log, timer.active], [[EV.TIMER, EV.TIMER], false]);
  },

  "RUN_NOWAIT runs what is due, and returns"({ newLoop, log }) {
    const loop = newLoop();
    loop.timer(0, 0, () => log.push("due"));
    loop.timer(3600, 0, () => log.push("not due"));
    same([loop.runSync(EV.RUN_NOWAIT), log], [true, ["due"]]);
  },

  "runSync() needs no blocking on a virtual clock"({ newLoop, log }) {
    const loop = newLoop({ clock: new EV.VirtualClock(1000) });
    loop.timer(86_400, 0, () => log.push(loop.now));
    loop.runSync();
    same(log, [87_400]);
  },

  "100,000 pooled timers keep their order through a snapshot"({ newLoop, log }) {
    const count = 100_000;
    const rankOf = (id) => (id * 7919) % count;
    const clock = new EV.VirtualClock();
    const original = newLoop({ clock }).timerPool(noop);
    for (let id = 0; id < count; id++) original.start(id, rankOf(id));
    const loop = newLoop({ clock });
    loop.timerPool((id) => log.push(rankOf(id)), { restore: original.snapshot() });
    loop.verify();
    loop.runSync();
    same([log.length, log.findIndex((rank, index) => rank !== index)], [count, -1]);
  },

  async "10,000 live loops share one core, and give their memory back"({ log }) {
    const { usedBytes } = EV.memoryUsage();
    const loops = Array.from({ length: 10_000 }, () => new EV.Loop());
    for (const loop of loops) loop.timer(0, 0, () => log.push(1));
    // workerd allows a request 10,000 timeouts.
    for (const half of [loops.slice(0, 5000), loops.slice(5000)]) {
      await Promise.all(half.map((loop) => loop.run()));
    }
    for (const loop of loops) loop.destroy();
    same([log.length, EV.memoryUsage().usedBytes], [10_000, usedBytes]);
  },

  async "the module's functions use the default loop"({ log }) {
    const timer = EV.timer(0.001, 0, () => log.push(timer.loop === EV.defaultLoop()));
    await EV.run();
    EV.destroy();
    same(log, [true]);
  },

  async "bad input names its cause"({ newLoop }) {
    const error = await failureOf(() => newLoop().timer(Number.NaN, 0, noop));
    same(String(error), "RangeError: timer: after must be a number of seconds, got NaN");
    const backend = EV.BACKEND_KQUEUE;
    holds(
      (await failureOf(() => newLoop({ backend }))) instanceof EV.UnsupportedError,
      "no kqueue",
    );
  },
};
