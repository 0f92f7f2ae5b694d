import type { Clock } from "../host/contract.js";
import { VirtualClock } from "./virtual-clock.js";

/** The smallest change of the wall clock that counts as a jump, as in libev. */
const MIN_JUMP = 1;

const TICKS_PER_SECOND = 2 ** 20;

/** A number just above `value`. */
export function justAfter(value: number): number {
  return value + Math.max(Math.abs(value) * Number.EPSILON, Number.MIN_VALUE);
}

/** The monotonic time at which `monotonic + offset` has reached `target`, rounding included. */
function whenReached(target: number, offset: number): number {
  let monotonic = target - offset;
  while (monotonic + offset < target) monotonic = justAfter(monotonic);
  return monotonic;
}

/**
 * A loop's view of its clock. Periodics go by wall time. Timers go by timer time, which is
 * monotonic time less all suspensions. Both stand still during callbacks.
 */
export class LoopTime {
  /** Callbacks now on the stack. */
  callbackDepth = 0;
  suspended = false;

  /** As of the last reading. */
  monotonic = 0;

  readonly #clock: Clock;
  readonly #isVirtual: boolean;
  #timerTime = 0;
  #timerOffset = 0;
  #wallOffset = 0;
  #offsetAtLastUpdate = Number.NaN;

  constructor(clock: Clock) {
    this.#isVirtual = clock instanceof VirtualClock;
    this.#clock = clock;
  }

  /** The time that new timers count from. */
  timerNow(): number {
    if (this.callbackDepth === 0) this.#readMonotonic();
    return this.#timerTime;
  }

  wallNow(): number {
    if (this.callbackDepth === 0) this.#readBoth();
    return this.wallTime;
  }

  /** As of the last reading. */
  get timerTime(): number {
    return this.#timerTime;
  }

  /** As of the last reading. */
  get wallTime(): number {
    return this.monotonic + this.#wallOffset;
  }

  /** Reads the clock, even in a callback. Returns whether it has jumped since the last update. */
  update(): boolean {
    this.#readBoth();
    const jumped = Math.abs(this.#wallOffset - this.#offsetAtLastUpdate) >= MIN_JUMP;
    this.#offsetAtLastUpdate = this.#wallOffset;
    return jumped;
  }

  /** Lets timer time go on from where it stood. */
  resume(): void {
    this.#readMonotonic();
    this.#timerOffset = this.#timerTime - this.monotonic;
    this.suspended = false;
  }

  /**
   * The time until a deadline, in a form that takes no allocation to keep: a whole number, a
   * microsecond too long at most. A virtual clock would show that, so there it stays exact.
   */
  ticksUntil(deadline: number): number {
    const seconds = deadline - this.timerNow();
    return this.#isVirtual ? seconds : Math.ceil(seconds * TICKS_PER_SECOND);
  }

  fromTicks(ticks: number): number {
    return this.#isVirtual ? ticks : ticks / TICKS_PER_SECOND;
  }

  timerTimeAt(monotonic: number): number {
    return monotonic + this.#timerOffset;
  }

  monotonicAtTimerTime(time: number): number {
    return whenReached(time, this.#timerOffset);
  }

  monotonicAtWallTime(time: number): number {
    return whenReached(time, this.#wallOffset);
  }

  wallAtTimerTime(time: number): number {
    const wall = time - this.#timerOffset + this.#wallOffset;
    // Epoch times are coarser. If a future deadline rounded to the present, whoever waits for it
    // would never get there.
    return time > this.#timerTime && wall <= this.wallTime ? justAfter(this.wallTime) : wall;
  }

  #readMonotonic(): void {
    this.monotonic = this.#clock.monotonic();
    if (!this.suspended) this.#timerTime = this.monotonic + this.#timerOffset;
  }

  #readBoth(): void {
    this.#wallOffset = this.#clock.wallOffset();
    this.#readMonotonic();
  }
}
