import { checkInterval, checkSeconds } from "../common/arguments.js";
import { AGAIN, NO_HANDLE, RESTART, START, TIMER_LANE } from "../core/layout.js";
import type { LoopState } from "../loop/loop-state.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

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

  /** A new value applies the next time that the timer fires, or at `again()`. */
  get repeat(): number {
    return this.#repeat ?? 0;
  }

  set repeat(repeat: number) {
    checkInterval(repeat, "timer: repeat");
    this.keepTimes(this.fullDelay, repeat);
    const { scheduler, record: handle } = this;
    if (handle !== NO_HANDLE) scheduler.core.setRepeat(scheduler.address, handle, repeat);
  }

  /** Seconds until it fires. While it is stopped, what `start()` would wait. */
  get remaining(): number {
    if (!this.active) return this.startDelay;
    const { core, address, time } = this.scheduler;
    return core.deadline(address, this.record) - time.timerNow();
  }

  /** Gives it new times. An active timer restarts, and loses its pending event. */
  set(after: number, repeat = 0): this {
    checkSeconds(after, "set: after");
    checkInterval(repeat, "set: repeat");
    this.scheduler.assertAlive("set");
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
    if (repeat === undefined && this.#repeat !== undefined && this.record !== NO_HANDLE) {
      return this.postpone();
    }
    this.scheduler.assertAlive("again");
    const seconds = repeat === undefined ? this.repeat : repeat;
    checkInterval(seconds, "again: repeat");
    if (seconds > 0) this.restart("again", seconds, seconds);
    else this.stop();
    this.keepTimes(this.fullDelay, seconds);
    return this;
  }

  /** Pauses it and drops its pending event. `start()` then waits for what remained. */
  override stop(): this {
    if (this.record === NO_HANDLE) return this;
    const deadline = this.discard();
    const { time } = this.scheduler;
    if (!Number.isNaN(deadline)) this.#pausedTicks = time.toTicks(deadline - time.timerNow());
    return this;
  }

  /** @internal Whatever record it holds must know its repeat, for `again()`. */
  override queue(revents: number): void {
    super.queue(revents);
    this.scheduler.core.setRepeat(this.scheduler.address, this.record, this.repeat);
  }

  /** @internal */
  protected override get lane(): number {
    return TIMER_LANE;
  }

  /** @internal */
  protected override engage(): void {
    const handle = this.hold("start");
    const { scheduler } = this;
    const deadline = scheduler.time.timerNow() + this.startDelay;
    if (!scheduler.changeTimer(handle, START, deadline, this.repeat)) this.abandon("start");
    this.#pausedTicks = undefined;
  }

  private get fullDelay(): number {
    return this.#after ?? this.repeat;
  }

  private get startDelay(): number {
    const ticks = this.#pausedTicks;
    return ticks === undefined ? this.fullDelay : this.scheduler.time.fromTicks(ticks);
  }

  private keepTimes(after: number, repeat: number): void {
    this.#after = after === repeat ? undefined : after;
    this.#repeat = repeat || undefined;
  }

  // Kept as short as can be: the fewer instructions, the more cache misses of a busy caller overlap.
  private postpone(): this {
    const { scheduler } = this;
    if (this.aborted) return this;
    if (!scheduler.changeTimer(this.record, AGAIN, scheduler.time.timerNow(), 0))
      this.abandon("again");
    this.#pausedTicks = undefined;
    return this;
  }

  private restart(operation: string, after: number, repeat: number): void {
    if (this.aborted) return;
    const handle = this.hold(operation);
    const { scheduler } = this;
    const deadline = scheduler.time.timerNow() + after;
    if (!scheduler.changeTimer(handle, RESTART, deadline, repeat)) {
      this.abandon(operation);
    }
    this.#pausedTicks = undefined;
  }
}
