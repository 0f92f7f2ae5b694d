import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkInterval,
  checkSeconds,
  clampPriority,
} from "../common/arguments.js";
import { warnOfUnknownKeys } from "../common/option-keys.js";
import type { Handle } from "../core/exports.js";
import { core } from "../core/instance.js";
import { MAX_ID, NO_HANDLE, PAGE_RECORDS, rankOf } from "../core/layout.js";
import type { LoopState, Subject } from "./loop-state.js";
import { Pages } from "./pages.js";
import { RestoredEvent, restoreTimers, takeSnapshot } from "./snapshot.js";
import { decodeSnapshot, encodeSnapshot } from "./snapshot-format.js";

/** Gets the id of a due timer. What it throws or rejects with goes to the loop's `onError`. */
export type TimerPoolCallback = (id: number) => unknown;

/** The options of `loop.timerPool()`. */
export interface TimerPoolOptions {
  /** Clamped to `MINPRI`..`MAXPRI`. Default: 0. */
  priority?: number | undefined;
  /** Whether its timers keep a run going. Default: true. */
  keepalive?: boolean | undefined;
  /**
   * A result of `snapshot()` to take the timers from. One that is truncated, corrupt or of a newer
   * version throws a RangeError, and nothing changes.
   */
  restore?: Uint8Array | undefined;
}

/**
 * Timers that have no object each, only an id from 0 to 2^25 - 1 that the caller picks. They take
 * their turn among the loop's other timers. The pool holds its memory until it or its loop is
 * destroyed.
 */
export class TimerPool implements Disposable {
  /** @internal Lets whoever keeps something for each id drop it. */
  onDestroy: (() => void) | undefined;

  /** @internal What the program knows it as: itself, or the map that it serves. */
  subject: Subject = this;

  readonly #state: LoopState;
  readonly #pages: Pages;
  #callback: TimerPoolCallback | undefined;
  #keepalive: boolean;

  /** The events of a snapshot that have yet to get their turn, by id. */
  #restored: Map<number, RestoredEvent> | undefined;

  /** @internal */
  constructor(state: LoopState, callback: TimerPoolCallback, options: TimerPoolOptions = {}) {
    checkFunction(callback, "timerPool: callback");
    warnOfUnknownKeys(options, ["priority", "keepalive", "restore"], "timerPool: options");
    const { priority = 0, keepalive = true, restore } = options;
    checkBoolean(keepalive, "timerPool: options.keepalive");
    const clamped = clampPriority(priority, "timerPool: options.priority");
    this.#state = state;
    this.#pages = new Pages(state, this, rankOf(clamped));
    this.#callback = callback;
    this.#keepalive = keepalive;
    if (restore !== undefined) this.#restore(restore, clamped);
  }

  /** What it calls for each due timer. Undefined once it has been destroyed. */
  get callback(): TimerPoolCallback | undefined {
    return this.#callback;
  }

  /** How many of its timers are active. */
  get size(): number {
    const { first } = this.#pages;
    return first === NO_HANDLE ? 0 : core.poolSize(this.#state.address, first);
  }

  /** Whether its timers keep a run going, and with that the process. */
  get keepalive(): boolean {
    return this.#keepalive;
  }

  set keepalive(keepalive: boolean) {
    checkBoolean(keepalive, "keepalive");
    this.#keepalive = keepalive;
    const { first } = this.#pages;
    if (first === NO_HANDLE) return;
    core.setPoolKeepalive(this.#state.address, first, keepalive);
    this.#state.notice.changed();
  }

  /** Starts a timer, or reschedules an active one. Its pending event is dropped. */
  start(id: number, after: number, repeat = 0): void {
    checkInteger(id, MAX_ID, "start: id");
    checkSeconds(after, "start: after");
    checkInterval(repeat, "start: repeat");
    this.startAt(id, this.#state.time.timerNow() + after, repeat);
  }

  /**
   * Drops a timer's pending event, and restarts it for `repeat` seconds, or stops it if that is 0.
   * Without `repeat`, the id's last one counts.
   */
  again(id: number, repeat?: number): void {
    checkInteger(id, MAX_ID, "again: id");
    const state = this.#state;
    const handle = this.#pages.handleOf(id);
    if (repeat === undefined && handle !== NO_HANDLE && this.#restored === undefined) {
      if (core.again(state.address, handle, state.time.timerNow()) === 1) state.notice.changed();
    } else {
      this.#againFor(id, handle, repeat);
    }
  }

  /** Stops a timer, if it is active, and drops its pending event. */
  stop(id: number): void {
    checkInteger(id, MAX_ID, "stop: id");
    const handle = this.#pages.handleOf(id);
    if (handle === NO_HANDLE) return;
    if (this.#restored !== undefined) this.#dropRestored(id);
    if (core.stop(this.#state.address, handle) === 1) this.#state.notice.changed();
  }

  /** Whether a timer is waiting to fire. A one-shot is no longer active in its callback. */
  isActive(id: number): boolean {
    checkInteger(id, MAX_ID, "isActive: id");
    const handle = this.#pages.handleOf(id);
    return handle !== NO_HANDLE && core.isActive(this.#state.address, handle) === 1;
  }

  /** Seconds until a timer fires, or 0 if it is not active. */
  remaining(id: number): number {
    checkInteger(id, MAX_ID, "remaining: id");
    if (!this.isActive(id)) return 0;
    const { address, time } = this.#state;
    return core.nextFiring(address, this.#pages.handleOf(id)) - time.timerNow();
  }

  /** The ids of its active timers, lowest first. Timers may be started and stopped meanwhile. */
  *ids(): IterableIterator<number> {
    const { firstHandles } = this.#pages;
    for (let id = 0; id < firstHandles.length * PAGE_RECORDS; id++) {
      if (this.isActive(id)) yield id;
    }
  }

  /**
   * The state of all its timers, for the `restore` option of this or any later release. Deadlines
   * become wall-clock times. The pool goes on unchanged. Throws once it has been destroyed.
   */
  snapshot(): Uint8Array {
    this.assertUsable("snapshot");
    const restored = this.#restored?.keys() ?? [];
    return encodeSnapshot(takeSnapshot(this.#state, this.#pages.firstHandles, restored));
  }

  /** Stops all its timers and frees their memory. Starting one afterwards throws. */
  destroy(): void {
    this.#callback = undefined;
    this.onDestroy?.();
    for (const id of this.#restored?.keys() ?? []) this.#dropRestored(id);
    if (this.#pages.first === NO_HANDLE) return;
    this.#pages.remove();
    this.#state.notice.changed();
  }

  /** Destroys it. */
  [Symbol.dispose](): void {
    this.destroy();
  }

  /** @internal `deadline` is in timer time. */
  startAt(id: number, deadline: number, repeat: number): void {
    const state = this.#state;
    const handle = this.#pages.handleOf(id) || this.#addPage(id, "start");
    state.notice.timerStarts(deadline);
    if (this.#restored !== undefined) this.#dropRestored(id);
    core.start(state.address, handle, deadline, repeat, 0);
  }

  /** @internal Whether a timer is neither active nor pending. */
  isUnused(id: number): boolean {
    const handle = this.#pages.handleOf(id);
    return handle === NO_HANDLE || core.isUnused(this.#state.address, handle) === 1;
  }

  /** @internal */
  assertUsable(operation: string): void {
    this.#state.assertAlive(operation);
    if (!this.#callback) throw new Error(`${operation}: the timer pool has been destroyed`);
  }

  /** @internal */
  subjectOf(): Subject {
    return this.subject;
  }

  /** @internal */
  activeSubjects(): Subject[] {
    return this.size > 0 ? [this.subject] : [];
  }

  /** @internal */
  deliver(id: number): void {
    const callback = this.#callback as TimerPoolCallback;
    try {
      const result = callback(id);
      if (result !== undefined) this.#state.watchResult(result);
    } catch (error) {
      this.#state.report(error);
    }
  }

  #againFor(id: number, handle: Handle, given: number | undefined): void {
    const { address } = this.#state;
    const repeat = given === undefined ? handle && core.repeatOf(address, handle) : given;
    checkInterval(repeat, "again: repeat");
    this.assertUsable("again");
    if (repeat > 0) {
      this.start(id, repeat, repeat);
    } else if (handle !== NO_HANDLE) {
      this.stop(id);
      core.setRepeat(address, handle, 0);
    }
  }

  #restore(bytes: Uint8Array, priority: number): void {
    const snapshot = decodeSnapshot(bytes, "timerPool: options.restore");
    const claim = (id: number) => this.#pages.handleOf(id) || this.#addPage(id, "timerPool");
    try {
      restoreTimers(this.#state, snapshot, claim);
      for (const id of snapshot.pending) this.#restoreEvent(id, claim(id), priority);
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  #restoreEvent(id: number, handle: Handle, priority: number): void {
    const event = new RestoredEvent(this.#state, handle, priority, () => {
      this.#dropRestored(id);
      this.deliver(id);
    });
    this.#restored ??= new Map();
    this.#restored.set(id, event);
  }

  #dropRestored(id: number): void {
    this.#restored?.get(id)?.stop();
    this.#restored?.delete(id);
    if (this.#restored?.size === 0) this.#restored = undefined;
  }

  #addPage(id: number, operation: string): Handle {
    this.assertUsable(operation);
    const handle = this.#pages.add(id, operation);
    core.setPoolKeepalive(this.#state.address, this.#pages.first, this.#keepalive);
    return handle;
  }
}
