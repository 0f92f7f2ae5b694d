import {
  checkFunction,
  checkInterval,
  checkSeconds,
  wrongNumber,
  wrongValue,
} from "../common/arguments.js";
import { PERIODIC } from "../common/constants.js";
import { core } from "../core/instance.js";
import { NONE, PERIODIC_LANE, queueOf, rankOf } from "../core/layout.js";
import type { LoopState } from "../loop/loop-state.js";
import { justAfter } from "../loop/loop-time.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

/**
 * Returns the next wall time to fire at: `now` or later, or Infinity for never. If it throws or
 * returns anything else, the watcher stops and `onError` hears of it.
 */
export type Reschedule<W = Periodic> = { call(watcher: W, now: number): number }["call"];

/** How far past a firing its successor is looked for, on a clock that has not moved since. */
const MIN_STEP = 1e-6;

function checkOffset(offset: number, name: string): void {
  checkSeconds(offset, name);
  if (offset === -Infinity) throw wrongValue(name, "a time, or Infinity for never", offset);
}

function checkReschedule(reschedule: unknown, name: string): void {
  if (reschedule !== null) checkFunction(reschedule, name);
}

/**
 * Fires by the wall clock: when `reschedule` says so, or else at `offset + N * interval`, or else,
 * with an interval of 0, once at `offset`.
 */
export class Periodic<Data = unknown> extends Watcher<Data> {
  #offset = 0;
  #interval = 0;
  #reschedule: Reschedule<this> | null = null;

  /** NaN while its record has the time, because the core renews most periodics by itself. */
  #at = 0;

  /** Counts starts and stops, to notice a `reschedule` that meddles with its own watcher. */
  #generation = 0;

  /** @internal */
  constructor(
    state: LoopState,
    at: number,
    interval: number,
    reschedule: Reschedule<never> | null,
    callback: WatcherCallback<never>,
  ) {
    super(state, callback, true);
    this.configure("periodic", at, interval, reschedule as Reschedule<this> | null);
  }

  /** Whether it has events that its callback has yet to get. */
  override get pending(): boolean {
    return this.recordId !== NONE && core.isQueued(this.state.address, this.record) === 1;
  }

  /** Higher runs first. As in EV, changing it drops an active watcher's pending event. */
  override get priority(): number {
    return super.priority;
  }

  override set priority(priority: number) {
    super.priority = priority;
    this.updateSeries();
  }

  /** When it fires next. While it is stopped, when it was last meant to. */
  get at(): number {
    return this.hasNextTime ? core.nextFiring(this.state.address, this.record) : this.#at;
  }

  /** The constructor's `at`. A new value applies the next time that it fires, or at `again()`. */
  get offset(): number {
    return this.#offset;
  }

  set offset(offset: number) {
    checkOffset(offset, "periodic: offset");
    this.#offset = offset;
    this.updateSeries();
  }

  /** A new value applies the next time that it fires, or at `again()`. */
  get interval(): number {
    return this.#interval;
  }

  set interval(interval: number) {
    checkInterval(interval, "periodic: interval");
    this.#interval = interval;
    this.updateSeries();
  }

  /** A new value applies the next time that it fires, or at `again()`. */
  get reschedule(): Reschedule<this> | null {
    return this.#reschedule;
  }

  set reschedule(reschedule: Reschedule<this> | null) {
    checkReschedule(reschedule, "periodic: reschedule");
    this.#reschedule = reschedule;
    this.updateSeries();
  }

  /** Gives it a new schedule. An active periodic restarts, and loses its pending event. */
  set(at: number, interval = 0, reschedule: Reschedule<this> | null = null): this {
    this.state.assertAlive("set");
    this.configure("set", at, interval, reschedule);
    return this.active ? this.again() : this;
  }

  /** Stops and starts it, which finds its next time anew. */
  again(): this {
    this.state.assertAlive("again");
    return this.stop().start();
  }

  /** @internal Whether it is active, and not waiting to be renewed. */
  get hasNextTime(): boolean {
    return Number.isNaN(this.#at);
  }

  /** @internal It is active, has just become pending, and needs its next time. */
  renew(): void {
    if (this.repeats) this.advance(true);
    else this.deactivate();
  }

  /** @internal */
  override queue(revents: number): void {
    if (this.pending) this.heldEvents ??= PERIODIC;
    super.queue(revents);
  }

  /** @internal */
  override takeEvents(): number {
    if (this.pending) this.heldEvents ??= PERIODIC;
    return super.takeEvents();
  }

  /** @internal Takes it out of the order until it is renewed. */
  setAside(): void {
    this.#at = this.at;
    core.move(this.state.address, this.record, Infinity);
  }

  /** @internal The wall clock has jumped. */
  recompute(): void {
    if (this.active && this.repeats) this.advance(false);
  }

  /** @internal */
  protected override get lane(): number {
    return PERIODIC_LANE;
  }

  /** @internal One that the core has queued holds no events. */
  protected override receive(): number {
    return this.heldEvents === undefined ? PERIODIC : super.receive();
  }

  /** @internal */
  protected override onStart(): void {
    this.state.updateTimeOutsideCallbacks();
    // After a jump, that has run reschedule functions, and one of them may have started it.
    if (!this.active) {
      this.activate();
      this.state.periodics.activeCount++;
    }
    this.updateSeries();
    if (this.#reschedule) this.startByCallback();
    else this.schedule(this.nextTime(false));
  }

  /** @internal */
  protected override onStop(): void {
    this.#at = this.at;
    this.#generation++;
    this.state.periodics.activeCount--;
  }

  private get repeats(): boolean {
    return this.#reschedule !== null || this.#interval > 0;
  }

  private updateSeries(): void {
    if (this.recordId === NONE) return;
    const interval = this.#reschedule === null ? this.#interval : 0;
    core.setSeries(this.record, this.#offset, interval, queueOf(rankOf(this.priority), this.lane));
  }

  private configure(
    operation: string,
    at: number,
    interval: number,
    reschedule: Reschedule<this> | null,
  ): void {
    checkOffset(at, `${operation}: at`);
    checkInterval(interval, `${operation}: interval`);
    checkReschedule(reschedule, `${operation}: reschedule`);
    this.#offset = at;
    this.#interval = interval;
    this.#reschedule = reschedule;
  }

  // The watcher is active while it asks, so that a `stop()` from in there takes effect.
  private startByCallback(): void {
    this.schedule(Infinity);
    this.state.runCallback(() => this.advance(false));
  }

  /** Moves an active periodic to its next time, or stops it and reports why it has none. */
  private advance(hasFired: boolean): void {
    const generation = this.#generation;
    try {
      const at = this.nextTime(hasFired);
      if (generation === this.#generation) this.schedule(at);
    } catch (error) {
      if (this.active) this.deactivate();
      this.state.report(error, this);
    }
  }

  private nextTime(hasFired: boolean): number {
    const { wallTime: now, slack } = this.state.time;
    if (this.#reschedule === null) {
      return this.repeats
        ? core.nextInSeries(this.#offset, this.#interval, now + slack)
        : this.#offset;
    }
    // libev always asks from strictly after the firing. A clock that stops dead on it would get
    // the same answer for ever from a function that rounds up.
    const next = this.ask(this.#reschedule, now);
    if (!hasFired || next !== this.at) return next;
    return this.ask(this.#reschedule, Math.max(now + MIN_STEP, justAfter(now)));
  }

  private ask(reschedule: Reschedule<this>, now: number): number {
    const next: unknown = reschedule(this, now);
    if (typeof next === "number" && next >= now) return next;
    this.state.watchResult(next, this);
    throw wrongNumber("periodic: the result of reschedule", `a time from ${now} on`, next);
  }

  private schedule(at: number): void {
    core.move(this.state.address, this.record, at);
    this.#at = Number.NaN;
  }
}
