// A worker with one route for each thing that only workerd can show.

import * as EV from "evwasm";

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
