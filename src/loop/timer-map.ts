import { checkBoolean, checkFunction, checkInterval, clampPriority } from "../common/arguments.js";
import { refuseUnknownKeys } from "../common/option-keys.js";
import { KeyIds } from "./key-ids.js";
import type { LoopState } from "./loop-state.js";
import { TimerPool, type TimerPoolOptions } from "./timer-pool.js";

/** Gets the key of a due timer. What it throws or rejects with goes to the loop's `onError`. */
export type TimerMapCallback<Key> = (key: Key) => unknown;

/** The options of `loop.timerMap()`. */
export type TimerMapOptions = Pick<TimerPoolOptions, "priority" | "keepalive">;

/**
 * A timer pool for any key that a `Map` takes. It holds a key only while that key's timer is active
 * or pending, or its callback is running.
 */
export class TimerMap<Key> implements Disposable {
  readonly #pool: TimerPool;
  readonly #callback: TimerMapCallback<Key>;
  readonly #ids = new KeyIds<Key>();

  /** @internal */
  constructor(state: LoopState, callback: TimerMapCallback<Key>, options: TimerMapOptions = {}) {
    checkFunction(callback, "timerMap: callback");
    refuseUnknownKeys(options, ["priority", "keepalive"], "timerMap: options");
    const { priority = 0, keepalive = true } = options;
    clampPriority(priority, "timerMap: options.priority");
    checkBoolean(keepalive, "timerMap: options.keepalive");
    this.#callback = callback;
    this.#pool = new TimerPool(state, (id) => this.#deliver(id), options);
    this.#pool.subject = this as TimerMap<unknown>;
    this.#pool.onDestroy = () => this.#ids.clear();
  }

  /** What it calls for each due timer. */
  get callback(): TimerMapCallback<Key> {
    return this.#callback;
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
    const id = this.#ids.idOf(key) ?? this.#ids.add(key);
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
    const id = this.#ids.idOf(key);
    if (id === undefined) {
      this.#pool.assertUsable("again");
    } else {
      this.#pool.again(id);
      this.#releaseIfUnused(id);
    }
  }

  /** Stops a timer, if it is active, and drops its pending event. */
  stop(key: Key): void {
    const id = this.#ids.idOf(key);
    if (id === undefined) return;
    this.#pool.stop(id);
    this.#ids.release(id);
  }

  /** Whether a timer is waiting to fire. A one-shot is no longer active in its callback. */
  isActive(key: Key): boolean {
    const id = this.#ids.idOf(key);
    return id !== undefined && this.#pool.isActive(id);
  }

  /** Seconds until a timer fires, or 0 if it is not active. */
  remaining(key: Key): number {
    const id = this.#ids.idOf(key);
    return id === undefined ? 0 : this.#pool.remaining(id);
  }

  /** The keys of its active timers, in no set order. Timers may be started and stopped meanwhile. */
  *keys(): IterableIterator<Key> {
    for (const id of this.#pool.ids()) yield this.#ids.keyOf(id);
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
      return callback(this.#ids.keyOf(id));
    } finally {
      this.#releaseIfUnused(id);
    }
  }

  #releaseIfUnused(id: number): void {
    if (this.#pool.isUnused(id)) this.#ids.release(id);
  }
}
