import type { Loop, TimerPool } from "evwasm";
import type { DueQueue } from "./types.js";

/** In place of an id: it is not waiting. */
export const IDLE = -1;

/** In place of an id: it is in the due queue. */
const DUE = -2;

/** One call of `setTimeout` or `setInterval`. */
export interface Entry {
  /** Its id in the pool while it waits there. Only the schedule changes it. */
  poolId: number;
  /** Its turn has come, and it is IDLE. Never throws. */
  fire(): void;
  /** The loop has been destroyed. */
  clear(): void;
}

/**
 * Keeps entries in a timer pool. A loop calls all its due timers in one go, but promises must run
 * between two of these callbacks. So the pool only queues them, and the runtime empties the queue.
 * Times are milliseconds.
 */
export abstract class Schedule implements DueQueue {
  protected readonly pool: TimerPool;

  readonly #entries: (Entry | undefined)[] = [];
  readonly #freeIds: number[] = [];

  // A list that is reused, and the part of it that has yet to run.
  readonly #due: (Entry | undefined)[] = [];
  #dueStart = 0;
  #dueEnd = 0;

  /** The entry whose callback is running, which is in neither list. */
  #running: Entry | undefined;

  #refCount = 0;

  constructor(loop: Loop) {
    this.pool = loop.timerPool((id) => this.#queue(id), { keepalive: false });
    this.pool.onDestroy = () => {
      for (const entry of [this.#running, ...this.#entries, ...this.#due]) entry?.clear();
    };
  }

  get dueCount(): number {
    return this.#dueEnd - this.#dueStart;
  }

  /** The monotonic time that delays count from. */
  abstract now(): number;

  /** Starts an entry, or moves it. One that is due loses its turn. */
  start(entry: Entry, deadline: number): void {
    if (entry.poolId >= 0) {
      this.startInPool(entry.poolId, deadline);
      return;
    }
    const id = this.#freeIds.pop() ?? this.#entries.length;
    this.startInPool(id, deadline);
    this.#entries[id] = entry;
    entry.poolId = id;
  }

  stop(entry: Entry): void {
    if (entry.poolId >= 0) {
      this.pool.stop(entry.poolId);
      this.#release(entry.poolId);
    }
    entry.poolId = IDLE;
  }

  /** Counts one more entry that keeps the process alive. */
  ref(): void {
    if (this.#refCount++ === 0) this.keepAlive(true);
  }

  unref(): void {
    if (--this.#refCount === 0) this.keepAlive(false);
  }

  runNext(): void {
    if (this.dueCount === 0) return;
    const entry = this.#due[this.#dueStart] as Entry;
    this.#due[this.#dueStart++] = undefined;
    if (this.dueCount === 0) this.#dueStart = this.#dueEnd = 0;
    if (entry.poolId !== DUE) return;
    entry.poolId = IDLE;
    this.#running = entry;
    entry.fire();
    this.#running = undefined;
  }

  abstract finish(): void;

  protected abstract startInPool(id: number, deadline: number): void;

  protected abstract keepAlive(keepAlive: boolean): void;

  /** The pool has added an entry to the due queue. */
  protected queued(): void {}

  #queue(id: number): void {
    const entry = this.#entries[id] as Entry;
    this.#release(id);
    entry.poolId = DUE;
    this.#due[this.#dueEnd++] = entry;
    this.queued();
  }

  #release(id: number): void {
    this.#entries[id] = undefined;
    this.#freeIds.push(id);
  }
}
