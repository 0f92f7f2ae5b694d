import { checkInterval, checkSeconds } from "../common/arguments.js";
import { TIMER } from "../common/constants.js";
import { core } from "../core/instance.js";
import { EARLY_TIMER_LANE, NONE, TIMER_LANE } from "../core/layout.js";
import type { LoopState } from "../loop/loop-state.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

// A due timer's record must keep the deadline and start order that give it its turn, and the repeat
// that it came due with. A change to such a timer sets `heldEvents`, and reaches the record at that turn.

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
    return this.recordId !== NONE && (super.active || this.state.restarts.has(this));
  }

  /** Whether it has events that its callback has yet to get. */
  override get pending(): boolean {
    return this.heldEvents !== undefined || this.isDue;
  }

  /** A new value applies the next time that the timer fires, or at `again()`. */
  get repeat(): number {
    return this.#repeat ?? 0;
  }

  set repeat(repeat: number) {
    checkInterval(repeat, "timer: repeat");
    this.keepTimes(this.fullDelay, repeat);
    if (this.isDue) this.queue(TIMER);
    else if (this.recordId !== NONE) core.setRepeat(this.state.address, this.record, repeat);
  }

  /** Seconds until it fires. While it is stopped, what `start()` would wait. */
  get remaining(): number {
    if (!this.active) return this.startDelay;
    const { address, restarts, time } = this.state;
    const deadline = restarts.get(this)?.deadline ?? core.nextFiring(address, this.record);
    return deadline - time.timerNow();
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
    const isPlain =
      repeat === undefined && this.#repeat !== undefined && this.heldEvents === undefined;
    if (!isPlain || this.recordId === NONE || this.aborted) return this.againFor(repeat);
    const { address, time, notice } = this.state;
    if (core.again(address, this.record, time.timerNow()) === 1) notice.changed();
    return this;
  }

  /** Does nothing if it is active, or if its `signal` has aborted. Throws on a destroyed loop. */
  override start(): this {
    if (this.recordId === NONE) this.startIn("start", this.startDelay, this.repeat);
    else if (!this.active) this.startWhilePending();
    return this;
  }

  /** Pauses it and drops its pending event. `start()` then waits for what remained. */
  override stop(): this {
    if (this.recordId === NONE) return this;
    if (this.heldEvents !== undefined) this.takeEvents();
    const { state, record } = this;
    const deadline = core.nextFiring(state.address, record);
    const mustTell = core.stop(state.address, record);
    if (!Number.isNaN(deadline)) this.#pausedTicks = state.time.ticksUntil(deadline);
    this.release();
    if (mustTell === 1) state.notice.changed();
    return this;
  }

  /** @internal Keeps a fed event ahead of the timers that have just come due, itself included. */
  requeueBeforeDue(): void {
    const fed = this.receive();
    this.enqueue(EARLY_TIMER_LANE, fed | this.takeEvents());
  }

  /** @internal */
  override queue(revents: number): void {
    if (this.isDue) this.heldEvents = (this.heldEvents ?? TIMER) | revents;
    else super.queue(revents);
  }

  /** @internal */
  override takeEvents(): number {
    if (this.isDue) core.takeDue(this.state.address, this.record);
    else if (this.heldEvents === undefined) return 0;
    else core.dequeue(this.state.address, this.record);
    return this.receive();
  }

  /** @internal */
  protected override get lane(): number {
    return TIMER_LANE;
  }

  /** @internal */
  protected override receive(): number {
    if (this.heldEvents === undefined) return TIMER;
    const { address, restarts } = this.state;
    const restart = restarts.get(this);
    restarts.delete(this);
    core.setRepeat(address, this.record, this.repeat);
    if (restart) core.startInOrder(address, this.record, restart.deadline, restart.order);
    return super.receive();
  }

  private get isDue(): boolean {
    return this.recordId !== NONE && core.isDue(this.state.address, this.record) === 1;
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

  private againFor(repeat = this.repeat): this {
    this.state.assertAlive("again");
    checkInterval(repeat, "again: repeat");
    if (repeat > 0) this.restart("again", repeat, repeat);
    else this.stop();
    this.keepTimes(this.fullDelay, repeat);
    return this;
  }

  private restart(operation: string, after: number, repeat: number): void {
    if (this.heldEvents !== undefined && !this.aborted) this.takeEvents();
    this.startIn(operation, after, repeat);
  }

  private startIn(operation: string, after: number, repeat: number): void {
    const { state } = this;
    state.assertAlive(operation);
    if (this.aborted) return;
    const deadline = state.time.timerNow() + after;
    state.notice.timerStarts(deadline);
    this.startRecord(this.hold(operation), deadline, repeat);
    this.#pausedTicks = undefined;
  }

  private startWhilePending(): void {
    const { address, time, restarts } = this.state;
    if (!this.isDue) {
      this.startIn("start", this.startDelay, this.repeat);
    } else if (!this.aborted) {
      const deadline = time.timerNow() + this.startDelay;
      restarts.set(this, { deadline, order: core.reserveOrder(address) });
      this.queue(TIMER);
    }
  }
}
