// The four functions as the HTML standard has them.

import type { Schedule } from "../schedule.js";
import type { TimerFunctions } from "../types.js";
import { native } from "./builtins.js";
import { type ActiveTimeouts, type Callback, clearHandle, WebTimeout } from "./timeout.js";

/** Of all schedules, so that any `clear` function takes any handle. */
const active: ActiveTimeouts = new Map();

function clear(handle?: number): void {
  clearHandle(active, handle);
}

export function webFunctionsOn(schedule: Schedule): TimerFunctions {
  // A string of code is left to the runtime, which knows the page's policy for it.
  function setTimeout(callback: Callback, delay = 0, ...args: unknown[]): unknown {
    if (typeof callback !== "function") return native.setTimeout(callback, delay, ...args);
    return new WebTimeout(schedule, active, callback, delay, args, false).handle;
  }

  function setInterval(callback: Callback, delay = 0, ...args: unknown[]): unknown {
    if (typeof callback !== "function") return native.setInterval(callback, delay, ...args);
    return new WebTimeout(schedule, active, callback, delay, args, true).handle;
  }

  return { setTimeout, setInterval, clearTimeout: clear, clearInterval: clear } as TimerFunctions;
}
