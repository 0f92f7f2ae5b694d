import { checkInterval, checkSeconds } from "../arguments.js";
import { NO_HANDLE, TIMER_LANE } from "../core/layout.js";
import type { LoopState } from "../loop/loop-state.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

/** Fires `after` seconds of monotonic time, and then every `repeat` seconds unless that is 0. */
export class Timer<Data = unknown> extends Watcher<Data> {
  #after: number;
  #repeat: number;

  /** What remained when `stop()` paused it. */
  #paused: number | undefined;

  /** @internal */
  constructor(state: LoopState, after: number, repeat: number, callback: WatcherCallback<never>) {
    checkSeconds(after, "timer: after");
    checkInterval(repeat, "timer: repeat");
    super(state, callback);
    this.#after = after;
    this.#repeat = repeat;
  }

  /** A new value applies the next time that the timer fires, or at `again()`. */
  get repeat(): number {
    return this.#repeat;
  }

  set repeat(repeat: number) {
    checkInterval(repeat, "timer: repeat");
    this.#repeat = repeat;
    const { scheduler, handle } = this;
    if (handle !== NO_HANDLE) scheduler.core.setRepeat(scheduler.address, handle, repeat);
  }

  /** Seconds until it fires. While it is stopped, what `start()` would wait. */
  get remaining(): number {
    if (!this.active) return this.#paused ?? this.#after;
    const { core, address, time } = this.scheduler;
    return core.deadline(address, this.handle) - time.timerNow();
  }

  /** Gives it new times. An active timer restarts, and loses its pending event. */
  set(after: number, repeat = 0): this {
    checkSeconds(after, "set: after");
    checkInterval(repeat, "set: repeat");
    this.scheduler.assertAlive("set");
    if (this.active) this.restart("set", after, repeat);
    this.#after = after;
    this.#repeat = repeat;
    this.#paused = undefined;
    return this;
  }

  /**
   * Drops its pending event, and restarts it for `repeat` seconds, or stops it if that is 0. This
   * is the cheap way to push back an inactivity timeout.
   */
  again(repeat?: number): this {
    this.scheduler.assertAlive("again");
    const seconds = repeat === undefined ? this.#repeat : repeat;
    checkInterval(seconds, "again: repeat");
    if (seconds > 0 && !this.aborted) this.restart("again", seconds, seconds);
    else this.stop();
    if (repeat !== undefined) this.#repeat = repeat;
    return this;
  }

  /** @internal */
  protected override get lane(): number {
    return TIMER_LANE;
  }

  /** @internal */
  protected override engage(): void {
    const handle = this.hold("start");
    const { core, address, time } = this.scheduler;
    const deadline = time.timerNow() + (this.#paused ?? this.#after);
    if (!core.startTimer(address, handle, deadline, this.#repeat)) this.abandon("start");
    this.#paused = undefined;
  }

  /** @internal */
  protected override disengage(): void {
    this.#paused = this.remaining;
  }

  private restart(operation: string, after: number, repeat: number): void {
    const handle = this.hold(operation);
    const { scheduler } = this;
    const deadline = scheduler.time.timerNow() + after;
    if (!scheduler.core.restartTimer(scheduler.address, handle, deadline, repeat)) {
      this.abandon(operation);
    }
    this.#paused = undefined;
    scheduler.changed();
  }
}
