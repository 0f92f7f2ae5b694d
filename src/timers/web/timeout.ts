import { throwUncaught } from "../../common/uncaught.js";
import { type Entry, IDLE, type Schedule } from "../schedule.js";
import { native } from "./builtins.js";

/** Timers that are nested deeper than this wait at least MIN_NESTED_DELAY. */
const MAX_FREE_NESTING = 5;
const MIN_NESTED_DELAY = 4;

/** The runtime counts its handles from 1. These are far above, and still small integers to V8. */
const FIRST_HANDLE = 2 ** 29;
const LAST_HANDLE = 2 ** 30 - 1;

let lastHandle = LAST_HANDLE;

/** Of the timer whose callback is running, or 0. */
let runningLevel = 0;

// jsdom has no `reportError`.
const report = globalThis.reportError?.bind(globalThis) ?? throwUncaught;

export type Callback = (...args: unknown[]) => unknown;

/** The timeouts that have not ended, by handle. */
export type ActiveTimeouts = Map<number, WebTimeout>;

function nextHandle(active: ActiveTimeouts): number {
  do lastHandle = lastHandle === LAST_HANDLE ? FIRST_HANDLE : lastHandle + 1;
  while (active.has(lastHandle));
  return lastHandle;
}

/** Clears one of `active`, or one of the runtime's own. */
export function clearHandle(active: ActiveTimeouts, given: unknown): void {
  const handle = (given as number) | 0;
  const timeout = active.get(handle);
  if (timeout) timeout.clear();
  else if (handle > 0 && handle < FIRST_HANDLE) native.clearTimeout(handle);
}

/** A timer as the HTML standard has it. */
export class WebTimeout implements Entry {
  poolId = IDLE;
  readonly handle: number;

  readonly #schedule: Schedule;
  readonly #active: ActiveTimeouts;
  readonly #callback: Callback;
  readonly #delay: number;
  readonly #args: unknown[];
  #repeats: boolean;
  #level = runningLevel;
  #deadline: number;
  #keepsAlive = false;

  constructor(
    schedule: Schedule,
    active: ActiveTimeouts,
    callback: Callback,
    delay: number,
    args: unknown[],
    repeats: boolean,
  ) {
    this.handle = nextHandle(active);
    this.#schedule = schedule;
    this.#active = active;
    this.#callback = callback;
    this.#delay = Math.max(delay | 0, 0);
    this.#args = args;
    this.#repeats = repeats;
    this.#deadline = schedule.now() + this.#nextDelay();
    schedule.start(this, this.#deadline);
    active.set(this.handle, this);
    this.keepAlive(true);
  }

  keepAlive(keepAlive: boolean): void {
    if (keepAlive === this.#keepsAlive || !this.#active.has(this.handle)) return;
    this.#keepsAlive = keepAlive;
    if (keepAlive) this.#schedule.ref();
    else this.#schedule.unref();
  }

  clear(): void {
    this.#repeats = false;
    this.#schedule.stop(this);
    this.keepAlive(false);
    this.#active.delete(this.handle);
  }

  fire(): void {
    const began = this.#repeats ? this.#schedule.now() : 0;
    const outerLevel = runningLevel;
    runningLevel = this.#level;
    try {
      Reflect.apply(this.#callback, globalThis, this.#args);
    } catch (error) {
      report(error);
    }
    runningLevel = outerLevel;
    if (this.#repeats) this.#repeat(began);
    else this.clear();
  }

  /** Like Chromium's, an interval does not drift. One that has missed a whole round begins anew. */
  #repeat(began: number): void {
    const delay = this.#nextDelay();
    this.#deadline += delay;
    if (this.#deadline <= began) this.#deadline = began + delay;
    this.#schedule.start(this, this.#deadline);
  }

  /** Each round is nested one level deeper. */
  #nextDelay(): number {
    const least = this.#level++ > MAX_FREE_NESTING ? MIN_NESTED_DELAY : 0;
    return Math.max(this.#delay, least);
  }
}
