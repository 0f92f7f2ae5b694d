// The life cycle that all watchers share.
//
// A watcher holds a record in the core, and a place in its loop's table, only while it is active or
// pending. Each field here costs 8 MB at a million timers, so settings that seldom differ live in a
// shared `Settings` object, and `data` exists only once it is set.

import {
  checkAbortSignal,
  checkBoolean,
  checkEvents,
  checkFunction,
  checkObject,
  clampPriority,
} from "../common/arguments.js";
import type { Handle } from "../core/exports.js";
import { NO_HANDLE, OTHER_LANE, queueOf, rankOf } from "../core/layout.js";
import { deadlineOf, isActive, orderOf, repeatOf, setRepeat } from "../core/records.js";
import type { Backend } from "../loop/backend.js";
import type { BaseLoop } from "../loop/base-loop.js";
import type { LoopState } from "../loop/loop-state.js";
import type { WatcherTable } from "../loop/watcher-table.js";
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

export interface Settings {
  readonly state: LoopState;
  readonly priority: number;
  readonly keepalive: boolean;
  readonly signal: AbortSignal | undefined;
  readonly observers: readonly Observer[];
}

/** An interest in some event. An active watcher lives until it is stopped. */
export abstract class Watcher<Data = unknown> implements Disposable, AsyncIterable<number> {
  /** Free for the program's own use. */
  declare data: Data;

  #settings: Settings;
  #callback: WatcherCallback<this>;
  #handle: Handle = NO_HANDLE;

  /** Its events, while it is in a pending queue. */
  #revents: number | undefined;

  /** @internal */
  constructor(state: LoopState, callback: WatcherCallback<never>) {
    checkFunction(callback, "watcher: callback");
    this.#settings = state.plainSettings(0, true);
    this.#callback = callback as WatcherCallback<this>;
  }

  /** The loop that it belongs to. */
  get loop(): BaseLoop {
    return this.#settings.state.loop;
  }

  /** Whether it is waiting for events. */
  get active(): boolean {
    return this.#handle !== NO_HANDLE && isActive(this.#handle);
  }

  /** Whether it has events that its callback has yet to get. */
  get pending(): boolean {
    return this.isQueued;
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
    return this.#settings.priority;
  }

  set priority(value: number) {
    const priority = clampPriority(value, "watcher: priority");
    const [from, to] = [this.table(this.priority), this.table(priority)];
    if (this.#handle !== NO_HANDLE && from !== to) to.reserve("priority");
    this.changeSettings(priority, this.keepalive, this.#settings.signal, this.#settings.observers);
    if (this.#handle === NO_HANDLE) return;
    const revents = this.takeEvents();
    if (from !== to) this.moveRecord(from, to);
    if (!this.active) this.feedEvent(revents);
  }

  /** Whether it keeps a run going while active. */
  get keepalive(): boolean {
    return this.#settings.keepalive;
  }

  set keepalive(keepalive: boolean) {
    checkBoolean(keepalive, "watcher: keepalive");
    const change = Number(keepalive) - Number(this.keepalive);
    this.changeSettings(this.priority, keepalive, this.#settings.signal, this.#settings.observers);
    if (this.#handle === NO_HANDLE) return;
    if (isActive(this.#handle)) this.state.schedule.keepaliveCount += change;
    this.state.notice.changed();
  }

  /** Does nothing if it is active, or if its `signal` has aborted. Throws on a destroyed loop. */
  start(): this {
    this.state.assertAlive("start");
    if (this.active || this.aborted) return this;
    this.onStart();
    this.state.notice.changed();
    return this;
  }

  /** Stops it and drops its pending event. Harmless on a destroyed loop. */
  stop(): this {
    if (this.active) this.onStop();
    // That can call a program's listener, which may have stopped it already.
    if (this.#handle === NO_HANDLE) return this;
    this.takeEvents();
    if (this.active) this.state.schedule.stop(this.#handle, this.keepalive);
    this.release();
    this.state.notice.changed();
    return this;
  }

  /** Calls the callback now, in the caller's async context. */
  invoke(revents = 0): void {
    checkEvents(revents, "invoke: revents");
    this.state.assertAlive("invoke");
    this.announce(revents | 0);
    this.run(revents | 0);
  }

  /** Makes it pending as if these events had happened, whether or not it is active. */
  feedEvent(revents = 0): void {
    checkEvents(revents, "feedEvent: revents");
    this.queue(revents);
    this.state.notice.changed();
  }

  /** Drops its pending events and returns them, or 0 if it has none. */
  clearPending(): number {
    const revents = this.takeEvents();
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
    this.changeSettings(clamped, keepalive, signal, this.#settings.observers);
    if (data !== undefined) this.data = data;
    return start ? this.start() : this;
  }

  /** @internal */
  queue(revents: number): void {
    if (this.#revents === undefined) this.enqueue(this.lane, revents);
    else this.#revents |= revents;
  }

  /** @internal Makes it no longer pending, and returns the events that it had, if any. */
  takeEvents(): number {
    const revents = this.#revents;
    if (revents === undefined) return 0;
    this.state.pending.dequeue(this.#handle);
    this.#revents = undefined;
    return revents;
  }

  /** @internal Runs the callback for the events that were just taken. */
  deliver(revents: number): void {
    if (this.#settings.observers.length > 0) this.announce(revents);
    this.releaseIfIdle();
    this.run(revents);
  }

  /** @internal Stops the watcher, and queues `revents` to say why. */
  fail(revents: number): void {
    this.queue(revents);
    this.deactivate();
  }

  /** @internal */
  observe(observer: Observer, wanted: boolean): void {
    const others = this.#settings.observers.filter((other) => other !== observer);
    const observers = wanted ? [...others, observer] : others;
    this.changeSettings(this.priority, this.keepalive, this.#settings.signal, observers);
  }

  /** @internal Its place within a priority. */
  protected get lane(): number {
    return OTHER_LANE;
  }

  /** @internal The tree that its record belongs to. With no deadline, any would do. */
  protected treeAt(_priority: number): number {
    return rankOf(0);
  }

  /** @internal Makes the inactive watcher active, or throws and leaves it as it was. */
  protected onStart(): void {
    this.activate();
  }

  /** @internal Undoes what `onStart` did outside the core. The record is still active. */
  protected onStop(): void {}

  /** @internal */
  protected get state(): LoopState {
    return this.#settings.state;
  }

  /** @internal */
  protected get isQueued(): boolean {
    return this.#revents !== undefined;
  }

  /** @internal Only for the kinds that need an operating system. */
  protected get backend(): Backend {
    return this.state.backend as Backend;
  }

  /** @internal */
  get record(): Handle {
    return this.#handle;
  }

  /** @internal */
  protected get aborted(): boolean {
    return this.#settings.signal?.aborted === true;
  }

  /** @internal Makes sure that it has a record. */
  protected hold(operation: string): Handle {
    if (this.#handle !== NO_HANDLE) return this.#handle;
    const { state, priority, signal } = this.#settings;
    state.assertAlive(operation);
    this.#handle = this.table(priority).acquire(this, operation);
    if (signal) stopOnAbort(signal, this);
    return this.#handle;
  }

  /** @internal */
  protected enqueue(lane: number, revents: number): void {
    this.state.pending.enqueue(queueOf(rankOf(this.priority), lane), this.hold("feedEvent"));
    this.#revents = revents | 0;
  }

  /** @internal Marks it active, with no deadline. */
  protected activate(): void {
    const { schedule } = this.state;
    schedule.start(this.hold("start"), Infinity, schedule.nextOrder(), this.keepalive);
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
    this.onStop();
    if (this.active) this.state.schedule.stop(this.#handle, this.keepalive);
    this.releaseIfIdle();
  }

  /** @internal Stops an active watcher that is about to change. Returns whether it was active. */
  protected pauseFor(operation: string): boolean {
    this.state.assertAlive(operation);
    const wasActive = this.active;
    if (wasActive) this.stop();
    return wasActive;
  }

  /** @internal */
  protected release(): void {
    const { priority, signal, observers } = this.#settings;
    const handle = this.#handle;
    // Before any call, which could overflow the stack and leave this with a stale handle.
    this.#handle = NO_HANDLE;
    this.table(priority).release(handle);
    if (signal) forgetOnAbort(signal, this);
    if (observers.length > 0) for (const observer of observers) observer.released();
  }

  // These are not #private, because such methods add a hidden field to every instance.

  private changeSettings(
    priority: number,
    keepalive: boolean,
    signal: AbortSignal | undefined,
    observers: readonly Observer[],
  ): void {
    const plain = this.state.plainSettings(priority, keepalive);
    this.#settings = signal || observers.length > 0 ? { ...plain, signal, observers } : plain;
  }

  private table(priority: number): WatcherTable {
    return this.state.pending.table(this.treeAt(priority));
  }

  private releaseIfIdle(): void {
    if (this.#handle !== NO_HANDLE && !this.isQueued && !isActive(this.#handle)) this.release();
  }

  private moveRecord(from: WatcherTable, to: WatcherTable): void {
    const { schedule } = this.state;
    const old = this.#handle;
    this.#handle = to.acquire(this, "priority");
    setRepeat(this.#handle, repeatOf(old));
    if (isActive(old)) {
      schedule.start(this.#handle, deadlineOf(old), orderOf(old), this.keepalive);
      schedule.stop(old, this.keepalive);
    }
    from.release(old);
  }

  private announce(revents: number): void {
    for (const observer of this.#settings.observers) observer.event(revents);
  }

  private run(revents: number): void {
    const callback = this.#callback;
    try {
      const result = callback(this, revents);
      if (result !== undefined) this.state.watchResult(result, this);
    } catch (error) {
      this.state.report(error, this);
    }
  }
}
