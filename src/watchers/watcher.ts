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
  clampPriority,
} from "../common/arguments.js";
import { warnOfUnknownKeys } from "../common/option-keys.js";
import type { Handle } from "../core/exports.js";
import { core } from "../core/instance.js";
import { NO_KEEPALIVE, NONE, OTHER_LANE, PERIODIC_LANE, queueOf, rankOf } from "../core/layout.js";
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

/** @internal */
export const WATCHER_KEYS = ["start", "priority", "keepalive", "data", "signal"];

export interface Observer {
  event(revents: number): void;
  /** The watcher has become neither active nor pending. */
  released(): void;
}

export interface Settings {
  readonly state: LoopState;
  readonly table: WatcherTable;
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

  /** Of its record in the table, while it has one. */
  #id = NONE;

  /** Its events while it is pending. A timer or periodic that is merely due has none here. */
  #revents: number | undefined;

  /** @internal */
  constructor(state: LoopState, callback: WatcherCallback<never>, isPeriodic = false) {
    checkFunction(callback, "watcher: callback");
    this.#settings = state.plainSettings(0, true, isPeriodic);
    this.#callback = callback as WatcherCallback<this>;
  }

  /** The loop that it belongs to. */
  get loop(): BaseLoop {
    return this.#settings.state.loop;
  }

  /** Whether it is waiting for events. */
  get active(): boolean {
    return this.#id !== NONE && core.isActive(this.state.address, this.record) === 1;
  }

  /** Whether it has events that its callback has yet to get. */
  get pending(): boolean {
    return this.#revents !== undefined;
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
    const { state, table: from, keepalive, signal, observers } = this.#settings;
    const { table: to } = this.plainSettings(priority, keepalive);
    const moves = this.#id !== NONE && from !== to;
    if (moves) to.reserve("priority");
    const revents = this.takeEvents();
    this.changeSettings(priority, keepalive, signal, observers);
    if (this.#id === NONE) return;
    if (moves) {
      const old = this.#id;
      this.#id = to.acquire(this, "priority");
      core.transfer(state.address, from.pages.handleOf(old), this.record);
      from.release(old);
    }
    if (!this.active) this.feedEvent(revents);
  }

  /** Whether it keeps a run going while active. */
  get keepalive(): boolean {
    return this.#settings.keepalive;
  }

  set keepalive(keepalive: boolean) {
    checkBoolean(keepalive, "watcher: keepalive");
    this.changeSettings(this.priority, keepalive, this.#settings.signal, this.#settings.observers);
    if (this.#id === NONE) return;
    core.setKeepalive(this.state.address, this.record, keepalive);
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
    if (this.#id === NONE) return this;
    this.takeEvents();
    core.stop(this.state.address, this.record);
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
    this.releaseIfUnused();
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
  open(options: WatcherOptions<Data> | undefined, keys = WATCHER_KEYS): this {
    if (options === undefined) return this.start();
    warnOfUnknownKeys(options, keys, "watcher: options");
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
    core.dequeue(this.state.address, this.record);
    this.#revents = undefined;
    return revents;
  }

  /** @internal The core has handed over its record, because its turn has come. */
  deliver(): void {
    const revents = this.receive();
    if (this.#settings.observers.length > 0) this.announce(revents);
    this.releaseIfUnused();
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

  /** @internal Returns the events for which the core has handed over its record. */
  protected receive(): number {
    const revents = this.#revents as number;
    this.#revents = undefined;
    return revents;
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
  protected get heldEvents(): number | undefined {
    return this.#revents;
  }

  /** @internal */
  protected set heldEvents(revents: number | undefined) {
    this.#revents = revents;
  }

  /** @internal Only for the kinds that need an operating system. */
  protected get osBackend(): Backend {
    return this.state.backend as Backend;
  }

  /** @internal */
  get recordId(): number {
    return this.#id;
  }

  /** @internal Only while it has a record. */
  get record(): Handle {
    return this.#settings.table.pages.handleOf(this.#id);
  }

  /** @internal */
  protected get aborted(): boolean {
    return this.#settings.signal?.aborted === true;
  }

  /** @internal Makes sure that it has a record. */
  protected hold(operation: string): Handle {
    if (this.#id === NONE) {
      const { state, table, signal } = this.#settings;
      state.assertAlive(operation);
      this.#id = table.acquire(this, operation);
      if (signal !== undefined) stopOnAbort(signal, this);
    }
    return this.record;
  }

  /** @internal */
  protected enqueue(lane: number, revents: number): void {
    core.enqueue(this.state.address, queueOf(rankOf(this.priority), lane), this.hold("feedEvent"));
    this.#revents = revents | 0;
  }

  /** @internal Marks it active, with no deadline. */
  protected activate(): void {
    this.startRecord(this.hold("start"), Infinity, 0);
  }

  /** @internal */
  protected startRecord(handle: Handle, deadline: number, repeat: number): void {
    const { state, keepalive } = this.#settings;
    core.start(state.address, handle, deadline, repeat, keepalive ? 0 : NO_KEEPALIVE);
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
    core.stop(this.state.address, this.record);
    this.releaseIfUnused();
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
    const { table, signal, observers } = this.#settings;
    const id = this.#id;
    // Before any call, which could overflow the stack and leave this with a stale id.
    this.#id = NONE;
    table.release(id);
    if (signal !== undefined) forgetOnAbort(signal, this);
    if (observers.length > 0) for (const observer of observers) observer.released();
  }

  // These are not #private, because such methods add a hidden field to every instance.

  private changeSettings(
    priority: number,
    keepalive: boolean,
    signal: AbortSignal | undefined,
    observers: readonly Observer[],
  ): void {
    const plain = this.plainSettings(priority, keepalive);
    this.#settings = signal || observers.length > 0 ? { ...plain, signal, observers } : plain;
  }

  private plainSettings(priority: number, keepalive: boolean): Settings {
    return this.state.plainSettings(priority, keepalive, this.lane === PERIODIC_LANE);
  }

  private releaseIfUnused(): void {
    if (this.#id !== NONE && core.isUnused(this.state.address, this.record) === 1) this.release();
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
