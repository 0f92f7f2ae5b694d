// A worker with one route for each thing that only workerd can show.

import * as EV from "evwasm";
import { createTimers } from "evwasm/timers";

const noop = () => {};

// workerd refuses timeouts here, and its clock reads 0.
const early = new EV.Loop();
const earlyTimer = early.timer(0.05, 0, noop);
const earlyPeriodic = early.periodic(0, 3600, null, noop, { keepalive: false });
const usedAtStart = EV.memoryUsage().usedBytes;

/**
 * On Cloudflare, time moves only as a timeout ends, by exactly its delay. The open-source workerd
 * has a running clock, so this stops it in the same way.
 */
async function withStandingClock(action) {
  const real = { now: Date.now, setTimeout };
  let now = Date.now();
  let timeouts = 0;
  Date.now = () => now;
  globalThis.setTimeout = (callback, delayMs) => {
    if (++timeouts > 5000) throw new Error("the loop spins");
    const due = now + Math.floor(delayMs);
    function fire() {
      now = Math.max(now, due);
      callback();
    }
    return real.setTimeout.call(globalThis, fire, delayMs);
  };
  try {
    const start = now;
    await action(new EV.Loop());
    return { elapsedMs: now - start, timeouts };
  } finally {
    Date.now = real.now;
    globalThis.setTimeout = real.setTimeout;
  }
}

async function observe(timers) {
  const log = [];
  const pass = () => new Promise((resolve) => timers.setTimeout(resolve, 1));
  const asyncHooks = globalThis.process?.getBuiltinModule("node:async_hooks");
  const storage = asyncHooks && new asyncHooks.AsyncLocalStorage();
  for (const store of ["first", "second"]) {
    storage?.run(store, () => timers.setTimeout(() => log.push(storage.getStore()), 1));
  }
  const handle = timers.setTimeout((word) => log.push(word), 1, "fired");
  await pass();
  if (typeof handle === "number") return log;

  log.push(handle.hasRef(), handle.unref().hasRef(), handle.ref().hasRef());
  handle.refresh().refresh();
  timers.setTimeout(() => log.push("closed"), 1).close();
  timers.setTimeout(() => log.push("disposed"), 1)[Symbol.dispose]();
  timers.clearTimeout(Number(timers.setTimeout(() => log.push("cleared"), 1)));
  await pass();
  return log;
}

const ROUTES = {
  async "/early"() {
    const start = Date.now();
    await early.run();
    const untilPeriodic = earlyPeriodic.at - Date.now() / 1000;
    return { waitedMs: Date.now() - start, fired: !earlyTimer.active, untilPeriodic };
  },

  "/standing/short": () =>
    withStandingClock((loop) => {
      loop.timer(0.0003, 0, () => loop.timer(0.0021, 0, noop));
      return loop.run();
    }),

  "/standing/busy": () =>
    withStandingClock((loop) => {
      const idle = loop.idle(noop);
      loop.timer(0.01, 0, () => idle.stop());
      return loop.run();
    }),

  async "/delay"(seconds) {
    const loop = new EV.Loop({ autoRun: true });
    const start = Date.now();
    await loop.delay(seconds);
    return Date.now() - start >= seconds * 1000;
  },

  /** Ends with a run under way, on a loop of its own and on the default loop. */
  "/abandon"(timers) {
    const loop = new EV.Loop();
    const pool = loop.timerPool(noop);
    for (let id = 0; id < timers; id++) pool.start(id, 3600);
    loop.run();
    return loop.stats().memoryBytes;
  },

  "/default/abandon"() {
    EV.timer(3600, 0, noop, { keepalive: false });
    EV.run();
    return true;
  },

  async "/default/run"() {
    EV.timer(0.005, 0, noop);
    return EV.run();
  },

  "/timers/abandon"() {
    createTimers(new EV.Loop({ autoRun: true })).setTimeout(noop, 3_600_000);
    return true;
  },

  /** What the handles and the async context of workerd's own timers do, and of those on a loop. */
  async "/timers/contract"() {
    const onLoop = createTimers(new EV.Loop({ autoRun: true }));
    return { own: await observe(globalThis), onLoop: await observe(onLoop) };
  },

  async "/timers/unref"() {
    const loop = new EV.Loop({ clock: new EV.VirtualClock() });
    const { setTimeout, now } = createTimers(loop);
    setTimeout(noop, 10).unref().ref();
    setTimeout(noop, 20).unref().refresh();
    await loop.run();
    return now();
  },

  "/memory": () => EV.memoryUsage().usedBytes - usedAtStart,

  async "/collect"() {
    gc();
    await scheduler.wait(1);
    return ROUTES["/memory"]();
  },
};

export default {
  async fetch(request) {
    const { pathname, search } = new URL(request.url);
    return Response.json(await ROUTES[pathname](Number(search.slice(1))));
  },
};
