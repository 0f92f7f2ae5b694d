// The four functions as the HTML standard has them.

import { throwUncaught } from "../../common/uncaught.js";
import { type Entry, IDLE, type Schedule } from "../schedule.js";
import type { TimerFunctions } from "../types.js";
import { native } from "./builtins.js";

/** Timers that are nested deeper than this wait at least MIN_NESTED_DELAY. */
const MAX_FREE_NESTING = 5;
const MIN_NESTED_DELAY = 4;

/** The runtime counts its handles from 1. These are far above, and still small integers to V8. */
const FIRST_HANDLE = 2 ** 29;
const LAST_HANDLE = 2 ** 30 - 1;

const timeouts = new Map<number, WebTimeout>();
let lastHandle = LAST_HANDLE;

/** Of the timer whose callback is running, or 0. */
let runningLevel = 0;

type Callback = (...args: unknown[]) => unknown;

function nextHandle(): number {
  do lastHandle = lastHandle === LAST_HANDLE ? FIRST_HANDLE : lastHandle + 1;
  while (timeouts.has(lastHandle));
  return lastHandle;
}

class WebTimeout implements Entry {
  poolId = IDLE;
  readonly handle = nextHandle();

  readonly #schedule: Schedule;
  readonly #callback: Callback;
  readonly #delay: number;
  readonly #args: unknown[];
  #repeats: boolean;
  #level = runningLevel;

  constructor(
    schedule: Schedule,
    callback: Callback,
    delay: number,
    args: unknown[],
    repeats: boolean,
  ) {
    this.#schedule = schedule;
    this.#callback = callback;
    this.#delay = Math.max(delay | 0, 0);
    this.#args = args;
    this.#repeats = repeats;
    this.#startFrom(schedule.now());
    timeouts.set(this.handle, this);
    schedule.ref();
  }

  clear(): void {
    this.#repeats = false;
    this.#schedule.stop(this);
    if (timeouts.delete(this.handle)) this.#schedule.unref();
  }

  fire(): void {
    // An interval counts from the start of its callback.
    const began = this.#repeats ? this.#schedule.now() : 0;
    const outerLevel = runningLevel;
    runningLevel = this.#level;
    try {
      Reflect.apply(this.#callback, globalThis, this.#args);
    } catch (error) {
      throwUncaught(error);
    }
    runningLevel = outerLevel;
    if (this.#repeats) this.#startFrom(began);
    else this.clear();
  }

  #startFrom(time: number): void {
    const least = this.#level++ > MAX_FREE_NESTING ? MIN_NESTED_DELAY : 0;
    this.#schedule.start(this, time + Math.max(this.#delay, least));
  }
}

function clear(given?: number): void {
  const handle = (given as number) | 0;
  const timeout = timeouts.get(handle);
  if (timeout) timeout.clear();
  else if (handle > 0 && handle < FIRST_HANDLE) native.clearTimeout(handle);
}

export function webFunctionsOn(schedule: Schedule): TimerFunctions {
  // A string of code is left to the runtime, which knows the page's policy for it.
  function setTimeout(callback: Callback, delay = 0, ...args: unknown[]): unknown {
    if (typeof callback !== "function") return native.setTimeout(callback, delay, ...args);
    return new WebTimeout(schedule, callback, delay, args, false).handle;
  }

  function setInterval(callback: Callback, delay = 0, ...args: unknown[]): unknown {
    if (typeof callback !== "function") return native.setInterval(callback, delay, ...args);
    return new WebTimeout(schedule, callback, delay, args, true).handle;
  }

  return { setTimeout, setInterval, clearTimeout: clear, clearInterval: clear } as TimerFunctions;
}
