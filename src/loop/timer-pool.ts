import {
  checkFunction,
  checkInteger,
  checkInterval,
  checkObject,
  checkSeconds,
  clampPriority,
} from "../common/arguments.js";
import type { Handle } from "../core/exports.js";
import { NO_HANDLE, PAGE_RECORDS, PAGE_SHIFT, rankOf } from "../core/layout.js";
import { isActive, repeatOf, setRepeat } from "../core/records.js";
import type { LoopState } from "./loop-state.js";
import type { Schedule } from "./schedule.js";
import { originOf, RestoredEvent, takeSnapshot } from "./snapshot.js";
import { decodeSnapshot, encodeSnapshot, MAX_ID } from "./snapshot-format.js";

const NO_OWNER = -1;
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
  readonly #state: LoopState;
  readonly #schedule: Schedule;
  readonly #rank: number;
  #callback: TimerPoolCallback | undefined;

  /** The first handle of each page of ids, or NO_HANDLE while none of them has been used. */
  #firstHandles = NO_PAGES;

  /** Its number among the loop's owners of pages, once it has one. */
  #owner = NO_OWNER;

  /** Active records, which includes the one-shots that are due. */
  #activeCount = 0;

  /** The events of a snapshot that have yet to get their turn, by id. */
  #restored: Map<number, RestoredEvent> | undefined;

  /** @internal */
  constructor(state: LoopState, callback: TimerPoolCallback, options: TimerPoolOptions = {}) {
    checkFunction(callback, "timerPool: callback");
    checkObject(options, "timerPool: options");
    const { priority = 0, restore } = options;
    const clamped = clampPriority(priority, "timerPool: options.priority");
    this.#state = state;
    this.#schedule = state.schedule;
    this.#rank = rankOf(clamped);
    this.#callback = callback;
    if (restore !== undefined) this.#restore(restore, clamped);
  }

  /** How many of its timers are active. */
  get size(): number {
    const { oneShotsByOwner } = this.#state.pending.expiry.counts();
    return this.#activeCount - (oneShotsByOwner.get(this.#owner) ?? 0);
  }

  /** Starts a timer, or reschedules an active one. Its pending event is dropped. */
  start(id: number, after: number, repeat = 0): void {
    checkInteger(id, MAX_ID, "start: id");
    checkSeconds(after, "start: after");
    checkInterval(repeat, "start: repeat");
    const handle = this.#handleOf(id) || this.#addPage(id, "start");
    this.#startAt(id, handle, this.#state.time.timerNow() + after);
    setRepeat(handle, repeat);
  }

  /**
   * Drops a timer's pending event, and restarts it for `repeat` seconds, or stops it if that is 0.
   * Without `repeat`, the id's last one counts.
   */
  again(id: number, repeat?: number): void {
    checkInteger(id, MAX_ID, "again: id");
    const handle = this.#handleOf(id);
    const last = handle === NO_HANDLE ? 0 : repeatOf(handle);
    if (repeat !== undefined || last === 0) this.#againFor(id, repeat === undefined ? 0 : repeat);
    else this.#startAt(id, handle, this.#state.time.timerNow() + last);
  }

  /** Stops a timer, if it is active, and drops its pending event. */
  stop(id: number): void {
    checkInteger(id, MAX_ID, "stop: id");
    const handle = this.#handleOf(id);
    if (handle === NO_HANDLE) return;
    const schedule = this.#schedule;
    if (this.#restored || schedule.isDue(handle)) this.#dropEvent(id, handle);
    if (isActive(handle)) {
      schedule.stop(handle, true);
      this.#activeCount--;
    }
    this.#state.notice.timerStopped(schedule.keepaliveCount);
  }

  /** Whether a timer is waiting to fire. A one-shot is no longer active in its callback. */
  isActive(id: number): boolean {
    checkInteger(id, MAX_ID, "isActive: id");
    return !Number.isNaN(this.#deadlineOf(id));
  }

  /** Seconds until a timer fires, or 0 if it is not active. */
  remaining(id: number): number {
    checkInteger(id, MAX_ID, "remaining: id");
    return this.isActive(id) ? this.#deadlineOf(id) - this.#state.time.timerNow() : 0;
  }

  /**
   * The state of all its timers, for the `restore` option of this or any later release. Deadlines
   * become wall-clock times. The pool goes on unchanged. Throws once it has been destroyed.
   */
  snapshot(): Uint8Array {
    this.#assertUsable("snapshot");
    const restored = this.#restored?.keys() ?? [];
    return encodeSnapshot(takeSnapshot(this.#state, this.#firstHandles, restored));
  }

  /** Stops all its timers and frees their memory. Starting one afterwards throws. */
  destroy(): void {
    const { pending, notice } = this.#state;
    const firstHandles = this.#firstHandles;
    const owner = this.#owner;
    const activeCount = this.#activeCount;
    this.#firstHandles = NO_PAGES;
    this.#owner = NO_OWNER;
    this.#activeCount = 0;
    this.#callback = undefined;
    for (const id of this.#restored?.keys() ?? []) this.#dropRestored(id);
    if (owner === NO_OWNER) return;
    pending.expiry.reset();
    this.#schedule.removePages(owner, firstHandles, activeCount);
    pending.removePool(owner);
    notice.changed();
  }

  /** Destroys it. */
  [Symbol.dispose](): void {
    this.destroy();
  }

  /** @internal The turn of a timer that is due has come. */
  fire(id: number, handle: Handle): void {
    this.#takeDue(handle);
    this.#call(id);
  }

  #call(id: number): void {
    const callback = this.#callback;
    try {
      const result = callback?.(id);
      if (result !== undefined) this.#state.watchResult(result);
    } catch (error) {
      this.#state.report(error);
    }
  }

  #startAt(id: number, handle: Handle, deadline: number): void {
    const schedule = this.#schedule;
    this.#state.notice.timerChanged(deadline);
    if (this.#restored || schedule.isDue(handle)) this.#dropEvent(id, handle);
    if (schedule.start(handle, deadline, schedule.nextOrder(), true)) this.#activeCount++;
  }

  #againFor(id: number, repeat: number): void {
    checkInterval(repeat, "again: repeat");
    this.#assertUsable("again");
    if (repeat > 0) {
      this.start(id, repeat, repeat);
    } else if (this.#handleOf(id) !== NO_HANDLE) {
      this.stop(id);
      setRepeat(this.#handleOf(id), 0);
    }
  }

  #takeDue(handle: Handle): void {
    if (!this.#state.pending.expiry.take(handle, true)) this.#activeCount--;
  }

  #dropEvent(id: number, handle: Handle): void {
    if (this.#schedule.isDue(handle)) this.#takeDue(handle);
    else this.#dropRestored(id);
  }

  #dropRestored(id: number): void {
    this.#restored?.get(id)?.stop();
    this.#restored?.delete(id);
    if (this.#restored?.size === 0) this.#restored = undefined;
  }

  #restore(bytes: Uint8Array, priority: number): void {
    const { origin, ids, deadlines, repeats, pending } = decodeSnapshot(
      bytes,
      "timerPool: options.restore",
    );
    const claim = (id: number) => this.#handleOf(id) || this.#addPage(id, "timerPool");
    const shift = origin - originOf(this.#state);
    try {
      ids.forEach((id, index) => {
        const deadline = (deadlines[index] as number) + shift;
        setRepeat(claim(id), repeats[index] as number);
        if (!Number.isNaN(deadline)) this.#startAt(id, claim(id), deadline);
      });
      for (const id of pending) this.#restoreEvent(id, claim(id), priority);
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  #restoreEvent(id: number, handle: Handle, priority: number): void {
    const onTurn = () => {
      this.#dropRestored(id);
      this.#call(id);
    };
    const onExpiry = () => {
      if (this.#schedule.isDue(handle)) this.#takeDue(handle);
    };
    this.#restored ??= new Map();
    this.#restored.set(id, new RestoredEvent(this.#state, priority, onTurn, onExpiry));
  }

  #handleOf(id: number): Handle {
    const page = id >> PAGE_SHIFT;
    const first = page < this.#firstHandles.length ? this.#firstHandles[page] : NO_HANDLE;
    return first ? first + (id & (PAGE_RECORDS - 1)) : NO_HANDLE;
  }

  /** Of a timer's next firing, or NaN. */
  #deadlineOf(id: number): number {
    const handle = this.#handleOf(id);
    return handle === NO_HANDLE ? Number.NaN : this.#state.pending.expiry.nextFiring(handle);
  }

  #assertUsable(operation: string): void {
    this.#state.assertAlive(operation);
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
    if (this.#owner === NO_OWNER) this.#owner = this.#state.pending.addPool(this);
    const first = this.#schedule.addPage(this.#rank, this.#owner, page << PAGE_SHIFT, operation);
    this.#firstHandles[page] = first;
    return first + (id & (PAGE_RECORDS - 1));
  }
}
