import {
  checkFunction,
  checkInteger,
  checkInterval,
  checkObject,
  checkSeconds,
  clampPriority,
} from "../common/arguments.js";
import { outOfMemory } from "../common/errors.js";
import type { Handle } from "../core/exports.js";
import {
  AGAIN,
  NO_HANDLE,
  PAGE_RECORDS,
  PAGE_SHIFT,
  queueOf,
  RESTART,
  STOP,
  TIMER_LANE,
} from "../core/layout.js";
import type { Scheduler } from "./scheduler.js";
import { restoreSnapshot, takeSnapshot } from "./snapshot.js";
import { decodeSnapshot, encodeSnapshot, MAX_ID } from "./snapshot-format.js";

const INDEX_MASK = PAGE_RECORDS - 1;
const NO_PAGES = new Int32Array(0);

/** Gets the id of a due timer. What it throws or rejects with goes to the loop's `onError`. */
export type TimerPoolCallback = (id: number) => unknown;

/** The options of `loop.timerPool()`. */
export interface TimerPoolOptions {
  /** Clamped to `MINPRI`..`MAXPRI`. Default: 0. */
  priority?: number | undefined;
  /**
   * A result of `snapshot()` to take the timers from. One that is truncated, corrupt or of a newer
   * version throws a RangeError, and nothing changes.
   */
  restore?: Uint8Array | undefined;
}

/**
 * Timers that have no object each, only an id from 0 to 2^25 - 1 that the caller picks. They keep
 * their loop running, and take their turn among its other timers. The pool holds its memory until
 * it or its loop is destroyed.
 */
export class TimerPool implements Disposable {
  readonly #scheduler: Scheduler;
  readonly #queue: number;
  #callback: TimerPoolCallback | undefined;

  /** The first handle of each page of ids, or NO_HANDLE while none of them has been used. */
  #firstHandles = NO_PAGES;

  /** The first handle of the oldest page, under which the core counts the pool's timers. */
  #oldest: Handle = NO_HANDLE;

  /** @internal */
  constructor(scheduler: Scheduler, callback: TimerPoolCallback, options: TimerPoolOptions = {}) {
    checkFunction(callback, "timerPool: callback");
    checkObject(options, "timerPool: options");
    const { priority = 0, restore } = options;
    this.#scheduler = scheduler;
    this.#queue = queueOf(clampPriority(priority, "timerPool: options.priority"), TIMER_LANE);
    this.#callback = callback;
    if (restore !== undefined) this.#restore(restore);
  }

  /** How many of its timers are active. */
  get size(): number {
    const { core, address } = this.#scheduler;
    return this.#oldest === NO_HANDLE ? 0 : core.poolSize(address, this.#oldest);
  }

  /** Starts a timer, or reschedules an active one. Its pending event is dropped. */
  start(id: number, after: number, repeat = 0): void {
    checkInteger(id, MAX_ID, "start: id");
    checkSeconds(after, "start: after");
    checkInterval(repeat, "start: repeat");
    const scheduler = this.#scheduler;
    const handle = this.#handleOf(id) || this.#addPage(id, "start");
    const deadline = scheduler.time.timerNow() + after;
    if (!scheduler.changeTimer(handle, RESTART, deadline, repeat)) throw outOfMemory("start");
  }

  /**
   * Drops a timer's pending event, and restarts it for `repeat` seconds, or stops it if that is 0.
   * Without `repeat`, the id's last one counts.
   */
  again(id: number, repeat?: number): void {
    checkInteger(id, MAX_ID, "again: id");
    if (repeat !== undefined) {
      this.#againWith(id, repeat);
      return;
    }
    const scheduler = this.#scheduler;
    const handle = this.#handleOf(id);
    if (handle === NO_HANDLE) {
      this.#assertUsable("again");
    } else if (!scheduler.changeTimer(handle, AGAIN, scheduler.time.timerNow(), 0)) {
      throw outOfMemory("again");
    }
  }

  /** Stops a timer, if it is active, and drops its pending event. */
  stop(id: number): void {
    checkInteger(id, MAX_ID, "stop: id");
    const handle = this.#handleOf(id);
    if (handle !== NO_HANDLE) this.#scheduler.changeTimer(handle, STOP, 0, 0);
  }

  /** Whether a timer is waiting to fire. A one-shot is no longer active in its callback. */
  isActive(id: number): boolean {
    checkInteger(id, MAX_ID, "isActive: id");
    const { core, address } = this.#scheduler;
    const handle = this.#handleOf(id);
    return handle !== NO_HANDLE && core.isActive(address, handle) === 1;
  }

  /** Seconds until a timer fires, or 0 if it is not active. */
  remaining(id: number): number {
    checkInteger(id, MAX_ID, "remaining: id");
    if (!this.isActive(id)) return 0;
    const { core, address, time } = this.#scheduler;
    return core.deadline(address, this.#handleOf(id)) - time.timerNow();
  }

  /**
   * The state of all its timers, for the `restore` option of this or any later release. Deadlines
   * become wall-clock times. The pool goes on unchanged. Throws once it has been destroyed.
   */
  snapshot(): Uint8Array {
    this.#assertUsable("snapshot");
    return encodeSnapshot(takeSnapshot(this.#scheduler, this.#firstHandles, this.#queue));
  }

  /** Stops all its timers and frees their memory. Starting one afterwards throws. */
  destroy(): void {
    const { core, address, pools, destroyed } = this.#scheduler;
    const firstHandles = this.#firstHandles;
    const oldest = this.#oldest;
    this.#firstHandles = NO_PAGES;
    this.#oldest = NO_HANDLE;
    this.#callback = undefined;
    if (oldest === NO_HANDLE) return;
    pools[oldest >> PAGE_SHIFT] = undefined;

    // A loop that is being destroyed frees all its pages without visiting their timers.
    if (destroyed) return;
    for (const first of firstHandles) {
      if (first !== NO_HANDLE && first !== oldest) core.removePoolPage(address, first);
    }
    core.removePoolPage(address, oldest);
    this.#scheduler.changed();
  }

  /** Destroys it. */
  [Symbol.dispose](): void {
    this.destroy();
  }

  /** @internal */
  deliver(id: number): void {
    const callback = this.#callback;
    try {
      const result = callback?.(id);
      if (result !== undefined) this.#scheduler.watchResult(result);
    } catch (error) {
      this.#scheduler.report(error);
    }
  }

  #restore(bytes: Uint8Array): void {
    const snapshot = decodeSnapshot(bytes, "timerPool: options.restore");
    const claimHandle = (id: number) => this.#handleOf(id) || this.#addPage(id, "timerPool");
    try {
      restoreSnapshot(this.#scheduler, snapshot, claimHandle);
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  #againWith(id: number, repeat: number): void {
    checkInterval(repeat, "again: repeat");
    this.#assertUsable("again");
    if (repeat > 0) {
      this.start(id, repeat, repeat);
      return;
    }
    const handle = this.#handleOf(id);
    if (handle !== NO_HANDLE) this.#scheduler.core.setRepeat(this.#scheduler.address, handle, 0);
    this.again(id);
  }

  #handleOf(id: number): Handle {
    const page = id >> PAGE_SHIFT;
    const first = page < this.#firstHandles.length ? this.#firstHandles[page] : NO_HANDLE;
    return first ? first + (id & INDEX_MASK) : NO_HANDLE;
  }

  #assertUsable(operation: string): void {
    this.#scheduler.assertAlive(operation);
    if (!this.#callback) throw new Error(`${operation}: the timer pool has been destroyed`);
  }

  #addPage(id: number, operation: string): Handle {
    this.#assertUsable(operation);
    const page = id >> PAGE_SHIFT;
    if (page >= this.#firstHandles.length) {
      const larger = new Int32Array(2 ** (32 - Math.clz32(page)));
      larger.set(this.#firstHandles);
      this.#firstHandles = larger;
    }

    const { core, address, pools } = this.#scheduler;
    const first = core.addPoolPage(address, this.#oldest, this.#queue, page << PAGE_SHIFT);
    if (first === NO_HANDLE) throw outOfMemory(operation);
    this.#firstHandles[page] = first;
    this.#oldest ||= first;
    pools[this.#oldest >> PAGE_SHIFT] = this;
    return first + (id & INDEX_MASK);
  }
}
