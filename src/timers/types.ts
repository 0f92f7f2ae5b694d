import type { Schedule } from "./schedule.js";

/** The four standard functions, with the types of the runtime's own. Times are milliseconds. */
export interface TimerFunctions {
  /** Calls back once, after a delay. */
  readonly setTimeout: typeof globalThis.setTimeout;
  /** Cancels a timeout or an interval. */
  readonly clearTimeout: typeof globalThis.clearTimeout;
  /** Calls back again and again, with a delay between the calls. */
  readonly setInterval: typeof globalThis.setInterval;
  /** Cancels an interval or a timeout. */
  readonly clearInterval: typeof globalThis.clearInterval;
}

/** The result of `createTimers()`. */
export interface Timers extends TimerFunctions {
  /** The loop's time in whole milliseconds since the epoch, like `Date.now()`. */
  readonly now: () => number;
}

/** @internal The timers that have come due, in order. */
export interface DueQueue {
  readonly dueCount: number;
  /** Takes the first, if there is one, and calls it unless it has been cleared or restarted. */
  runNext(): void;
  /** To be called once it is empty, and the last callback's promises have run. */
  finish(): void;
}

/** @internal One timeout of the runtime's, which stands in for all of a schedule's. */
export interface WakeTimer {
  /** Monotonic milliseconds. */
  now(): number;
  /** Replaces the earlier setting. */
  set(delay: number): void;
  keepAlive(keepAlive: boolean): void;
}

/** @internal What differs between runtimes. Ticks and promises run between two callbacks. */
export interface Runtime {
  functionsOn(schedule: Schedule): TimerFunctions;
  /** Empties the queue. The caller is a task of the runtime's, and has nothing more to do. */
  drainNow(queue: DueQueue): void;
  /** Empties the queue in a later task. */
  drainSoon(queue: DueQueue): void;
}
