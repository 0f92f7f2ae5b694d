import { checkInterval, checkSeconds } from "../common/arguments.js";
import { TIMER } from "../common/constants.js";
import { EARLY_TIMER_LANE, NO_HANDLE, rankOf, TIMER_LANE } from "../core/layout.js";
import { deadlineOf, repeatOf, setRepeat } from "../core/records.js";
import type { LoopState } from "../loop/loop-state.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

/**
 * What was done to a timer while it was due. Until its turn, its record must keep the deadline and
 * start order that give it that turn, and the repeat that it came due with.
 */
export interface Amendment {
  revents: number;
  restart?: { readonly deadline: number; readonly order: number };
}

/** Fires `after` seconds of monotonic time, and then every `repeat` seconds unless that is 0. */
export class Timer<Data = unknown> extends Watcher<Data> {
  /** Undefined for 0. A fraction lives in a box of its own, which `again()` then need not open. */
  #repeat: number | undefined;

  /** Undefined while it equals the repeat, which spares most repeating timers a second box. */
  #after: number | undefined;

  /** What remained when `stop()` paused it. */
  #pausedTicks: number | undefined;

  /** @internal */
  constructor(state: LoopState, after: number, repeat: number, callback: WatcherCallback<never>) {
    checkSeconds(after, "timer: after");
    checkInterval(repeat, "timer: repeat");
    super(state, callback);
    this.keepTimes(after, repeat);
  }

  /** Whether it is waiting to fire. A one-shot no longer is, once it has come due. */
  override get active(): boolean {
    return this.record !== NO_HANDLE && !Number.isNaN(this.deadline);
  }

  /** Whether it has events that its callback has yet to get. */
  override get pending(): boolean {
    return this.isQueued || this.isDue;
  }

  /** A new value applies the next time that the timer fires, or at `again()`. */
  get repeat(): number {
    return this.#repeat ?? 0;
  }

  set repeat(repeat: number) {
    checkInterval(repeat, "timer: repeat");
    this.keepTimes(this.fullDelay, repeat);
    if (this.isDue) this.amend();
    else if (this.record !== NO_HANDLE && !this.isQueued) setRepeat(this.record, repeat);
  }

  /** Seconds until it fires. While it is stopped, what `start()` would wait. */
  get remaining(): number {
    return this.active ? this.deadline - this.state.time.timerNow() : this.startDelay;
  }

  /** Gives it new times. An active timer restarts, and loses its pending event. */
  set(after: number, repeat = 0): this {
    checkSeconds(after, "set: after");
    checkInterval(repeat, "set: repeat");
    this.state.assertAlive("set");
    if (this.active) this.restart("set", after, repeat);
    this.keepTimes(after, repeat);
    this.repeat = repeat;
    this.#pausedTicks = undefined;
    return this;
  }

  /**
   * Drops its pending event, and restarts it for `repeat` seconds, or stops it if that is 0. This
   * is the cheap way to push back an inactivity timeout.
   */
  again(repeat?: number): this {
    if (repeat !== undefined || this.#repeat === undefined || this.record === NO_HANDLE) {
      return this.againFor(repeat === undefined ? this.repeat : repeat);
    }
    if (this.aborted) return this;
    if (this.pending) this.takeEvents();
    this.startIn(repeatOf(this.record));
    return this;
  }

  /** Does nothing if it is active, or if its `signal` has aborted. Throws on a destroyed loop. */
  override start(): this {
    this.state.assertAlive("start");
    if (this.aborted) return this;
    if (this.record === NO_HANDLE) {
      setRepeat(this.hold("start"), this.repeat);
      this.startIn(this.startDelay);
    } else if (!this.active) {
      this.startWhilePending();
    }
    return this;
  }

  /** Pauses it and drops its pending event. `start()` then waits for what remained. */
  override stop(): this {
    if (this.record === NO_HANDLE) return this;
    if (this.pending) this.takeEvents();
    const { schedule, time, notice } = this.state;
    const deadline = deadlineOf(this.record);
    if (!Number.isNaN(deadline)) {
      this.#pausedTicks = time.toTicks(deadline - time.timerNow());
      schedule.stop(this.record, this.keepalive);
    }
    this.release();
    notice.timerStopped(schedule.keepaliveCount);
    return this;
  }

  /** @internal Its turn among the due timers has come. */
  fire(): void {
    this.deliver(this.takeDue());
  }

  /** @internal Keeps a fed event ahead of the timers that have just come due, itself included. */
  joinExpiry(): void {
    const fed = this.takeEvents();
    this.enqueue(EARLY_TIMER_LANE, fed | this.takeEvents());
  }

  /** @internal */
  override queue(revents: number): void {
    if (this.isDue) this.amend().revents |= revents;
    else super.queue(revents);
  }

  /** @internal */
  override takeEvents(): number {
    if (!this.isQueued) return this.isDue ? this.takeDue() : 0;
    const revents = super.takeEvents();
    setRepeat(this.record, this.repeat);
    return revents;
  }

  /** @internal */
  protected override get lane(): number {
    return TIMER_LANE;
  }

  /** @internal */
  protected override treeAt(priority: number): number {
    return rankOf(priority);
  }

  private get isDue(): boolean {
    return this.record !== NO_HANDLE && this.state.schedule.isDue(this.record);
  }

  /** Of its next firing, or NaN. */
  private get deadline(): number {
    const { amendments, pending } = this.state;
    return amendments.get(this)?.restart?.deadline ?? pending.expiry.nextFiring(this.record);
  }

  private get fullDelay(): number {
    return this.#after ?? this.repeat;
  }

  private get startDelay(): number {
    const ticks = this.#pausedTicks;
    return ticks === undefined ? this.fullDelay : this.state.time.fromTicks(ticks);
  }

  private keepTimes(after: number, repeat: number): void {
    this.#after = after === repeat ? undefined : after;
    this.#repeat = repeat || undefined;
  }

  private againFor(repeat: number): this {
    this.state.assertAlive("again");
    checkInterval(repeat, "again: repeat");
    if (repeat > 0) this.restart("again", repeat, repeat);
    else this.stop();
    this.keepTimes(this.fullDelay, repeat);
    return this;
  }

  private restart(operation: string, after: number, repeat: number): void {
    if (this.aborted) return;
    this.takeEvents();
    setRepeat(this.hold(operation), repeat);
    this.startIn(after);
  }

  private startIn(seconds: number): void {
    const { schedule, time, notice } = this.state;
    const deadline = time.timerNow() + seconds;
    notice.timerChanged(deadline);
    schedule.start(this.record, deadline, schedule.nextOrder(), this.keepalive);
    this.#pausedTicks = undefined;
  }

  private startWhilePending(): void {
    const { schedule, time } = this.state;
    if (this.isDue) {
      const deadline = time.timerNow() + this.startDelay;
      this.amend().restart = { deadline, order: schedule.nextOrder() };
    } else {
      this.startIn(this.startDelay);
    }
  }

  private amend(): Amendment {
    const amendment = this.state.amendments.get(this) ?? { revents: TIMER };
    this.state.amendments.set(this, amendment);
    return amendment;
  }

  private takeDue(): number {
    const { pending, amendments } = this.state;
    pending.expiry.take(this.record, this.keepalive);
    return amendments.size > 0 ? this.applyAmendment() : TIMER;
  }

  private applyAmendment(): number {
    const { amendments, schedule } = this.state;
    const { revents, restart } = this.amend();
    amendments.delete(this);
    setRepeat(this.record, this.repeat);
    if (restart) schedule.start(this.record, restart.deadline, restart.order, this.keepalive);
    return revents;
  }
}
