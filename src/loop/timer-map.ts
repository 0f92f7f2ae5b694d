import { checkBoolean, checkFunction, checkInterval, clampPriority } from "../common/arguments.js";
import { refuseUnknownKeys } from "../common/option-keys.js";
import type { LoopState } from "./loop-state.js";
import { TimerPool, type TimerPoolOptions } from "./timer-pool.js";

/** Gets the key of a due timer. What it throws or rejects with goes to the loop's `onError`. */
export type TimerMapCallback<Key> = (key: Key) => unknown;

/** The options of `loop.timerMap()`. */
export type TimerMapOptions = Pick<TimerPoolOptions, "priority" | "keepalive">;

/** Stands for the key of an id that is not in use. Even undefined can be a key. */
const FREE = Symbol();

/**
 * A timer pool for any key that a `Map` takes. It holds a key only while that key's timer is active
 * or pending, or its callback is running.
 */
export class TimerMap<Key> implements Disposable {
  readonly #pool: TimerPool;
  readonly #callback: TimerMapCallback<Key>;
  readonly #idOf = new Map<Key, number>();
  readonly #keyOf: (Key | typeof FREE)[] = [];
  readonly #freeIds: number[] = [];

  /** @internal */
  constructor(state: LoopState, callback: TimerMapCallback<Key>, options: TimerMapOptions = {}) {
    checkFunction(callback, "timerMap: callback");
    refuseUnknownKeys(options, ["priority", "keepalive"], "timerMap: options");
    const { priority = 0, keepalive = true } = options;
    clampPriority(priority, "timerMap: options.priority");
    checkBoolean(keepalive, "timerMap: options.keepalive");
    this.#callback = callback;
    this.#pool = new TimerPool(state, (id) => this.#deliver(id), options);
    this.#pool.onDestroy = () => {
      this.#idOf.clear();
      this.#keyOf.length = 0;
      this.#freeIds.length = 0;
    };
  }

  /** How many of its timers are active. */
  get size(): number {
    return this.#pool.size;
  }

  /** Whether its timers keep a run going, and with that the process. */
  get keepalive(): boolean {
    return this.#pool.keepalive;
  }

  set keepalive(keepalive: boolean) {
    this.#pool.keepalive = keepalive;
  }

  /** Starts a timer, or reschedules an active one. Its pending event is dropped. */
  start(key: Key, after: number, repeat = 0): void {
    const id = this.#idOf.get(key) ?? this.#add(key);
    try {
      this.#pool.start(id, after, repeat);
    } catch (error) {
      this.#releaseIfUnused(id);
      throw error;
    }
  }

  /**
   * Drops a timer's pending event, and restarts it for `repeat` seconds, or stops it if that is 0.
   * Without `repeat`, the one that it was started with counts. A key that is not held has none.
   */
  again(key: Key, repeat?: number): void {
    if (repeat !== undefined) {
      checkInterval(repeat, "again: repeat");
      this.#pool.assertUsable("again");
      if (repeat > 0) this.start(key, repeat, repeat);
      else this.stop(key);
      return;
    }
    const id = this.#idOf.get(key);
    if (id === undefined) {
      this.#pool.assertUsable("again");
    } else {
      this.#pool.again(id);
      this.#releaseIfUnused(id);
    }
  }

  /** Stops a timer, if it is active, and drops its pending event. */
  stop(key: Key): void {
    const id = this.#idOf.get(key);
    if (id === undefined) return;
    this.#pool.stop(id);
    this.#release(id);
  }

  /** Whether a timer is waiting to fire. A one-shot is no longer active in its callback. */
  isActive(key: Key): boolean {
    const id = this.#idOf.get(key);
    return id !== undefined && this.#pool.isActive(id);
  }

  /** Seconds until a timer fires, or 0 if it is not active. */
  remaining(key: Key): number {
    const id = this.#idOf.get(key);
    return id === undefined ? 0 : this.#pool.remaining(id);
  }

  /** The keys of its active timers, oldest first. Timers may be started and stopped meanwhile. */
  *keys(): IterableIterator<Key> {
    for (const [key, id] of this.#idOf) {
      if (this.#pool.isActive(id)) yield key;
    }
  }

  /** Stops all its timers and frees their memory. Starting one afterwards throws. */
  destroy(): void {
    this.#pool.destroy();
  }

  /** Destroys it. */
  [Symbol.dispose](): void {
    this.destroy();
  }

  // The key is released afterwards, so that a callback which starts it again finds it in the map.
  #deliver(id: number): unknown {
    const callback = this.#callback;
    try {
      return callback(this.#keyOf[id] as Key);
    } finally {
      this.#releaseIfUnused(id);
    }
  }

  #add(key: Key): number {
    const id = this.#freeIds.pop() ?? this.#keyOf.length;
    this.#idOf.set(key, id);
    this.#keyOf[id] = key;
    return id;
  }

  #releaseIfUnused(id: number): void {
    if (!this.#pool.isUnused(id)) return;
    // A callback may have stopped its own key, or destroyed the map.
    if (id < this.#keyOf.length && this.#keyOf[id] !== FREE) this.#release(id);
  }

  #release(id: number): void {
    this.#idOf.delete(this.#keyOf[id] as Key);
    this.#keyOf[id] = FREE;
    this.#freeIds.push(id);
  }
}
