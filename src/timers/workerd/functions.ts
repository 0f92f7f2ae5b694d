// The four functions as workerd has them: the HTML standard's, with as much of Node's as the
// worker's compatibility flags give its own.

import type { Schedule } from "../schedule.js";
import type { TimerFunctions } from "../types.js";
import { native } from "../web/builtins.js";
import { type ActiveTimeouts, type Callback, clearHandle, WebTimeout } from "../web/timeout.js";
import { Timeout } from "./timeout.js";

const flags = Reflect.get(globalThis, "Cloudflare")?.compatibilityFlags;
const asyncHooks = globalThis.process?.getBuiltinModule?.("node:async_hooks");

function inCallersContext(callback: Callback): Callback {
  return asyncHooks?.AsyncLocalStorage.bind(callback) ?? callback;
}

export function workerdFunctionsOn(schedule: Schedule): TimerFunctions {
  // Requests end with timers pending. A table that they shared would keep their loops for ever.
  const active: ActiveTimeouts = new Map();

  function set(callback: Callback, delay: number, args: unknown[], repeats: boolean): unknown {
    // The runtime has its own error for it.
    if (typeof callback !== "function") return native.setTimeout(callback, delay);
    const start = () =>
      new WebTimeout(schedule, active, inCallersContext(callback), delay, args, repeats);
    return flags?.enable_nodejs_global_timers ? new Timeout(start) : start().handle;
  }

  const clear = (handle: unknown) => clearHandle(active, handle);

  return {
    setTimeout: (callback: Callback, delay = 0, ...args: unknown[]) =>
      set(callback, delay, args, false),
    setInterval: (callback: Callback, delay = 0, ...args: unknown[]) =>
      set(callback, delay, args, true),
    clearTimeout: clear,
    clearInterval: clear,
  } as TimerFunctions;
}
