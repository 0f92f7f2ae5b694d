// `evwasm/timers` for browsers, and its declarations for every runtime. Times are milliseconds.

import type { Loop } from "evwasm";
import { findFakeTimers } from "../common/fake-timers.js";
import { handingOver } from "../timers/hand-over.js";
import { timersModule } from "../timers/module.js";
import { StandaloneSchedule } from "../timers/standalone-schedule.js";
import type { Timers } from "../timers/types.js";
import { drainByListeners, drainByTimeouts } from "../timers/web/drain.js";
import { webFunctionsOn } from "../timers/web/functions.js";
import { createWebWakeTimer } from "../timers/web/wake-timer.js";

export type { Timers } from "../timers/types.js";

// jsdom has no message ports.
const drain = "MessageChannel" in globalThis ? drainByListeners : drainByTimeouts;
const runtime = { functionsOn: webFunctionsOn, drainNow: drain, drainSoon: drain };
const timers = timersModule(
  runtime,
  handingOver(webFunctionsOn(new StandaloneSchedule(runtime, createWebWakeTimer)), findFakeTimers),
);

/** Calls back once, after a delay, like the runtime's own. */
export const setTimeout: typeof globalThis.setTimeout = timers.setTimeout;

/** Cancels a timeout or an interval, also one of the runtime's own. */
export const clearTimeout: typeof globalThis.clearTimeout = timers.clearTimeout;

/** Calls back again and again, like the runtime's own. */
export const setInterval: typeof globalThis.setInterval = timers.setInterval;

/** Cancels an interval or a timeout, also one of the runtime's own. */
export const clearInterval: typeof globalThis.clearInterval = timers.clearInterval;

/** The four functions and `now()` on a loop, which somebody has to run. */
export const createTimers: (loop: Loop) => Timers = timers.createTimers;

/**
 * Replaces the four globals until the result is disposed. With a loop they run on that, and it has
 * `autoRun` on for as long.
 */
export const install: (loop?: Loop) => Disposable = timers.install;
