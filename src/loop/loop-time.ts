import type { FakeTimers } from "../common/fake-timers.js";
import type { Clock } from "../host/contract.js";
import { VirtualClock } from "./virtual-clock.js";

/** The smallest change of the wall clock that counts as a jump, as in libev. */
const MIN_JUMP = 1;

const TICKS_PER_SECOND = 2 ** 20;

/** More than sums of deadlines are ever off by rounding, and far less than a fake clock's step. */
const FAKE_SLACK = 1e-4;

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
 *
 * Under fake timers both move with the fake clock instead, and timer time goes on from where it
 * stood. Monotonic time stays real, so the offsets then change at each reading.
 */
export class LoopTime {
  /** Callbacks now on the stack. */
  callbackDepth = 0;
  suspended = false;

  /** As of the last reading. */
  monotonic = 0;

  /** The fake timers that were on at the last reading. */
  fake: FakeTimers | undefined;
  onFakeChange: (() => void) | undefined;

  /** How near a deadline counts as reached. A fake clock stops dead on it, and 3 * 0.1 > 0.3. */
  slack = 0;

  readonly #clock: Clock;
  readonly #isVirtual: boolean;
  #timerTime = 0;
  #timerOffset = 0;
  #wallOffset = 0;
  #offsetAtLastUpdate = Number.NaN;

  // The fake clock's last readings.
  #fakeElapsed = 0;
  #fakeWall = 0;

  /** Kept for a last reading, because jest strips a fake `performance` once its test file ends. */
  #readElapsed!: () => number;

  constructor(clock: Clock) {
    this.#isVirtual = clock instanceof VirtualClock;
    this.#clock = clock;
  }

  /** The time that new timers count from. */
  timerNow(): number {
    if (this.callbackDepth === 0) this.#readMonotonic();
    return this.#timerTime;
  }

  /** Reads the monotonic clock, and leaves the loop's time as it is. */
  peek(): number {
    return this.#clock.monotonic();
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
    return this.fake ? this.#fakeWall : this.monotonic + this.#wallOffset;
  }

  /** Reads the clock, even in a callback. Returns whether it has jumped since the last update. */
  update(): boolean {
    this.#readBoth();
    const offset = this.fake ? this.#fakeWall - this.#fakeElapsed : this.#wallOffset;
    const jumped = Math.abs(offset - this.#offsetAtLastUpdate) >= MIN_JUMP;
    this.#offsetAtLastUpdate = offset;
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
    if (!this.suspended && !this.fake) this.#timerTime = this.monotonic + this.#timerOffset;
    if (this.fake || this.#clock.fake) this.#readFake();
  }

  #readFake(): void {
    const { fake: earlier } = this;
    const { fake } = this.#clock;
    if (earlier && !this.suspended) {
      this.#timerTime += Math.max(this.#readElapsed() / 1000 - this.#fakeElapsed, 0);
    }
    this.#timerOffset = this.#timerTime - this.monotonic;
    if (fake) {
      this.#readElapsed = fake.performance.now;
      this.#fakeElapsed = this.#readElapsed() / 1000;
      this.#fakeWall = fake.now / 1000;
      this.#wallOffset = this.#fakeWall - this.monotonic;
    }
    if (fake === earlier) return;
    this.fake = fake;
    this.slack = fake ? FAKE_SLACK : 0;
    this.#offsetAtLastUpdate = Infinity;
    this.onFakeChange?.();
  }

  #readBoth(): void {
    this.#readMonotonic();
    const offset = this.#clock.wallOffset(this.monotonic);
    if (offset === this.#wallOffset) return;
    // The offset is newer than the monotonic reading, and their sum would lag the wall clock.
    this.#wallOffset = offset;
    this.#readMonotonic();
  }
}
