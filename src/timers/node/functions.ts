// The four functions as Node, Deno and Bun have them.

import { MAX_DELAY_MS } from "../../common/runtime-timers.js";
import { builtin } from "../../host/node/builtin.js";
import type { Schedule } from "../schedule.js";
import type { TimerFunctions } from "../types.js";
import { native, noop } from "./builtins.js";
import { type Callback, numbered, Timeout } from "./timeout.js";

interface SleepOptions {
  signal?: AbortSignal;
  ref?: boolean;
}

function coerceDelay(given: unknown): number {
  const delay = (given as number) * 1;
  if (delay >= 1 && delay <= MAX_DELAY_MS) return delay;
  const isOdd = given !== undefined && !(delay >= 0 && delay < 1);
  // Which of these get a warning, and in what words, depends on the version.
  if (isOdd) native.clearTimeout(native.setTimeout(noop, delay));
  return 1;
}

function clear(handle: unknown): void {
  if (handle instanceof Timeout) {
    handle.clear();
  } else if (handle) {
    const timeout = typeof handle === "object" ? undefined : numbered.get(String(handle));
    if (timeout) timeout.clear();
    else native.clearTimeout(handle as NodeJS.Timeout);
  }
}

/** Whether Node's own promise would wait, and not reject at once. */
function wouldWait(delay: unknown, options: SleepOptions | null): boolean {
  if (typeof options !== "object" || options === null) return false;
  const { signal, ref = true } = options;
  const mayWait = signal === undefined || signal?.aborted === false;
  return mayWait && typeof ref === "boolean" && (delay === undefined || typeof delay === "number");
}

/** What `util.promisify(setTimeout)` gives. Its rejections are those of Node's own. */
function promiseForm(schedule: Schedule) {
  return (delay?: number, value?: unknown, options: SleepOptions = {}): Promise<unknown> => {
    const leaveToNode = () => builtin("node:timers/promises").setTimeout(delay, value, options);
    if (!wouldWait(delay, options)) return leaveToNode();
    return new Promise((resolve) => {
      const timeout = new Timeout(schedule, finish, coerceDelay(delay), undefined, false);
      if (options.ref === false) timeout.unref();
      options.signal?.addEventListener("abort", abort, { once: true });

      function finish(): void {
        options.signal?.removeEventListener("abort", abort);
        resolve(value);
      }

      function abort(): void {
        timeout.clear();
        resolve(leaveToNode());
      }
    });
  };
}

export function nodeFunctionsOn(schedule: Schedule): TimerFunctions {
  // What is not a function is left to the runtime, which has its own error for it.
  function setTimeout(callback: Callback, delay?: number, ...args: unknown[]): unknown {
    if (typeof callback !== "function") return native.setTimeout(callback, delay);
    const kept = args.length > 0 ? args : undefined;
    return new Timeout(schedule, callback, coerceDelay(delay), kept, false);
  }

  function setInterval(callback: Callback, delay?: number, ...args: unknown[]): unknown {
    if (typeof callback !== "function") return native.setInterval(callback, delay);
    const kept = args.length > 0 ? args : undefined;
    return new Timeout(schedule, callback, coerceDelay(delay), kept, true);
  }

  Reflect.set(setTimeout, Symbol.for("nodejs.util.promisify.custom"), promiseForm(schedule));
  return { setTimeout, setInterval, clearTimeout: clear, clearInterval: clear } as TimerFunctions;
}
