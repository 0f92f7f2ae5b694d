// The life cycle that all watchers share.
//
// A watcher holds a record in the core, and a place in its loop's table, only while it is active or
// pending. Each field here costs 8 MB at a million timers, so settings that seldom differ live in a
// shared `Traits` object, and `data` exists only once it is set.

import {
  checkAbortSignal,
  checkBoolean,
  checkEvents,
  checkFunction,
  checkObject,
  clampPriority,
} from "../common/arguments.js";
import { outOfMemory } from "../common/errors.js";
import type { Handle } from "../core/exports.js";
import { NO_HANDLE, OTHER_LANE, queueOf } from "../core/layout.js";
import type { BaseLoop } from "../loop/base-loop.js";
import type { LoopState } from "../loop/loop-state.js";
import type { Scheduler } from "../loop/scheduler.js";
import { forgetOnAbort, stopOnAbort } from "./abort.js";
import { EventStream } from "./event-stream.js";

/** Gets the watcher and its events. What it throws or rejects with goes to the loop's `onError`. */
// A method's parameters are bivariant, which lets a Timer pass for a Watcher.
export type WatcherCallback<W> = { call(watcher: W, revents: number): unknown }["call"];

/** The last argument of every watcher constructor. */
export interface WatcherOptions<Data = unknown> {
  /** Whether to start at once. Default: true. */
  start?: boolean | undefined;
  /** Clamped to `MINPRI`..`MAXPRI`. Default: 0. */
  priority?: number | undefined;
  /** Whether the watcher keeps a run going. Default: true, except for cleanup watchers. */
  keepalive?: boolean | undefined;
  /** The initial value of `data`. */
  data?: Data;
  /** Stops the watcher for good when it aborts. */
  signal?: AbortSignal | undefined;
}

export interface Observer {
  event(revents: number): void;
  /** The watcher has become neither active nor pending. */
  released(): void;
}

export interface Traits {
  readonly state: LoopState;
  readonly scheduler: Scheduler;
  readonly priority: number;
  readonly keepalive: boolean;
  readonly signal: AbortSignal | undefined;
  readonly observers: readonly Observer[];
}

/** An interest in some event. An active watcher lives until it is stopped. */
export abstract class Watcher<Data = unknown> implements Disposable, AsyncIterable<number> {
  /** Free for the program's own use. */
  declare data: Data;

  #traits: Traits;
  #callback: WatcherCallback<this>;
  #handle: Handle = NO_HANDLE;

  /** @internal */
  constructor(state: LoopState, callback: WatcherCallback<never>) {
    checkFunction(callback, "watcher: callback");
    this.#traits = state.plainTraits(0, true);
    this.#callback = callback as WatcherCallback<this>;
  }

  /** The loop that it belongs to. */
  get loop(): BaseLoop {
    return this.#traits.state.loop;
  }

  /** Whether it is waiting for events. */
  get active(): boolean {
    const { core, address } = this.scheduler;
    return this.#handle !== NO_HANDLE && core.isActive(address, this.#handle) === 1;
  }

  /** Whether it has events that its callback has yet to get. */
  get pending(): boolean {
    const { core, address } = this.scheduler;
    return this.#handle !== NO_HANDLE && core.isPending(address, this.#handle) === 1;
  }

  /** Changing it does not restart the watcher. */
  get callback(): WatcherCallback<this> {
    return this.#callback;
  }

  set callback(callback: WatcherCallback<this>) {
    checkFunction(callback, "watcher: callback");
    this.#callback = callback;
  }

  /** Higher runs first. As in EV, changing it drops an active watcher's pending event. */
  get priority(): number {
    return this.#traits.priority;
  }

  set priority(value: number) {
    const priority = clampPriority(value, "watcher: priority");
    this.retrait(priority, this.keepalive, this.#traits.signal, this.#traits.observers);
    if (this.#handle === NO_HANDLE) return;
    const { core, address } = this.scheduler;
    const revents = core.clearPending(address, this.#handle);
    core.setQueue(address, this.#handle, queueOf(priority, this.lane));
    if (!this.active) this.feedEvent(revents);
  }

  /** Whether it keeps a run going while active. */
  get keepalive(): boolean {
    return this.#traits.keepalive;
  }

  set keepalive(keepalive: boolean) {
    checkBoolean(keepalive, "watcher: keepalive");
    this.retrait(this.priority, keepalive, this.#traits.signal, this.#traits.observers);
    if (this.#handle === NO_HANDLE) return;
    this.scheduler.core.setKeepalive(this.scheduler.address, this.#handle, keepalive);
    this.scheduler.changed();
  }

  /** Does nothing if it is active, or if its `signal` has aborted. Throws on a destroyed loop. */
  start(): this {
    this.scheduler.assertAlive("start");
    if (this.active || this.aborted) return this;
    this.engage();
    this.scheduler.changed();
    return this;
  }

  /** Stops it and drops its pending event. Harmless on a destroyed loop. */
  stop(): this {
    if (this.active) this.disengage();
    // Disengaging can call a program's listener, which may have stopped it already.
    if (this.#handle !== NO_HANDLE) this.discard();
    return this;
  }

  /** Calls the callback now, in the caller's async context. */
  invoke(revents = 0): void {
    checkEvents(revents, "invoke: revents");
    this.scheduler.assertAlive("invoke");
    this.announce(revents | 0);
    this.run(revents | 0);
  }

  /** Makes it pending as if these events had happened, whether or not it is active. */
  feedEvent(revents = 0): void {
    checkEvents(revents, "feedEvent: revents");
    this.queue(revents);
    this.scheduler.changed();
  }

  /** Drops its pending events and returns them, or 0 if it has none. */
  clearPending(): number {
    if (this.#handle === NO_HANDLE) return 0;
    const revents = this.scheduler.core.clearPending(this.scheduler.address, this.#handle);
    this.releaseIfIdle();
    return revents;
  }

  /** Stops it. */
  [Symbol.dispose](): void {
    this.stop();
  }

  /**
   * Yields the `revents` of each call of the callback from now on, and ends once the watcher has
   * stopped. Leaving the `for await` early stops the watcher.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<number> {
    return new EventStream(this);
  }

  /** @internal Applies the constructor's options, once the subclass is complete. */
  open(options: WatcherOptions<Data> | undefined): this {
    if (options === undefined) return this.start();
    checkObject(options, "watcher: options");
    const { start = true, priority = 0, keepalive = this.keepalive, data, signal } = options;
    checkBoolean(start, "watcher: options.start");
    checkBoolean(keepalive, "watcher: options.keepalive");
    if (signal !== undefined) checkAbortSignal(signal, "watcher: options.signal");
    const clamped = clampPriority(priority, "watcher: options.priority");
    this.retrait(clamped, keepalive, signal, this.#traits.observers);
    if (data !== undefined) this.data = data;
    return start ? this.start() : this;
  }

  /** @internal */
  queue(revents: number): void {
    const handle = this.hold("feedEvent");
    if (!this.scheduler.core.feed(this.scheduler.address, handle, revents)) {
      this.abandon("feedEvent");
    }
  }

  /** @internal Runs the callback for the event that was just taken off the pending queue. */
  deliver(revents: number, isActive: boolean): void {
    if (this.#traits.observers.length > 0) this.announce(revents);
    if (!isActive) this.releaseIfIdle();
    this.run(revents);
  }

  /** @internal Stops the watcher, and queues `revents` to say why. */
  fail(revents: number): void {
    this.queue(revents);
    this.deactivate();
  }

  /** @internal */
  observe(observer: Observer, wanted: boolean): void {
    const others = this.#traits.observers.filter((other) => other !== observer);
    const observers = wanted ? [...others, observer] : others;
    this.retrait(this.priority, this.keepalive, this.#traits.signal, observers);
  }

  /** @internal Its place within a priority. */
  protected get lane(): number {
    return OTHER_LANE;
  }

  /** @internal Makes the inactive watcher active, or throws and leaves it as it was. */
  protected abstract engage(): void;

  /** @internal Undoes what `engage` did outside the core. The record is still active. */
  protected disengage(): void {}

  /** @internal */
  protected get state(): LoopState {
    return this.#traits.state;
  }

  /** @internal */
  protected get scheduler(): Scheduler {
    return this.#traits.scheduler;
  }

  /** @internal */
  get record(): Handle {
    return this.#handle;
  }

  /** @internal */
  protected get aborted(): boolean {
    return this.#traits.signal?.aborted === true;
  }

  /** @internal Makes sure that it has a record. */
  protected hold(operation: string): Handle {
    if (this.#handle !== NO_HANDLE) return this.#handle;
    const { scheduler, priority, keepalive, signal } = this.#traits;
    this.#handle = scheduler.acquire(this, queueOf(priority, this.lane), keepalive, operation);
    if (signal) stopOnAbort(signal, this);
    return this.#handle;
  }

  /** @internal Marks active a watcher that has no deadline. */
  protected activate(): void {
    const handle = this.hold("start");
    this.scheduler.core.activate(this.scheduler.address, handle);
  }

  /** @internal Like `activate`, with a step that may throw. It then stays inactive. */
  protected activateWith(subscribe: () => void): void {
    this.activate();
    try {
      subscribe();
    } catch (error) {
      this.deactivate();
      throw error;
    }
  }

  /** @internal Stops an active watcher, but lets its pending event through. */
  protected deactivate(): void {
    this.disengage();
    this.scheduler.core.deactivate(this.scheduler.address, this.#handle);
    this.releaseIfIdle();
  }

  /** @internal Gives up an operation for which the core had no memory. */
  protected abandon(operation: string): never {
    this.releaseIfIdle();
    throw outOfMemory(operation);
  }

  /** @internal Stops an active watcher that is about to change. Returns whether it was active. */
  protected pauseFor(operation: string): boolean {
    this.scheduler.assertAlive(operation);
    const wasActive = this.active;
    if (wasActive) this.stop();
    return wasActive;
  }

  /** @internal */
  protected releaseIfIdle(): void {
    const { scheduler } = this;
    const handle = this.#handle;
    if (handle === NO_HANDLE || !scheduler.core.releaseIfIdle(scheduler.address, handle)) return;
    // Before any other call, which could overflow the stack and leave this with a stale handle.
    this.#handle = NO_HANDLE;
    this.noteReleased(handle);
  }

  /** @internal Stops its record and gives it up. Returns the deadline, or NaN if it was inactive. */
  protected discard(): number {
    const { scheduler } = this;
    const handle = this.#handle;
    const deadline = scheduler.core.discard(scheduler.address, handle);
    this.#handle = NO_HANDLE;
    this.noteReleased(handle);
    scheduler.changed();
    return deadline;
  }

  // These are not #private, because such methods add a hidden field to every instance.

  private retrait(
    priority: number,
    keepalive: boolean,
    signal: AbortSignal | undefined,
    observers: readonly Observer[],
  ): void {
    const plain = this.state.plainTraits(priority, keepalive);
    this.#traits = signal || observers.length > 0 ? { ...plain, signal, observers } : plain;
  }

  private noteReleased(handle: Handle): void {
    const { scheduler, signal, observers } = this.#traits;
    scheduler.watchers.delete(handle);
    if (signal) forgetOnAbort(signal, this);
    if (observers.length > 0) for (const observer of observers) observer.released();
  }

  private announce(revents: number): void {
    for (const observer of this.#traits.observers) observer.event(revents);
  }

  private run(revents: number): void {
    const callback = this.#callback;
    try {
      const result = callback(this, revents);
      if (result !== undefined) this.scheduler.watchResult(result, this);
    } catch (error) {
      this.scheduler.report(error, this);
    }
  }
}
