/** What `stats()` says of time. All are seconds. */
export interface LoopTimes {
  /** Spent in callbacks, in all. */
  busyTime: number;
  /** Spent waiting for events, in all. */
  waitTime: number;
  /** When timers last came due: how long ago the deadline of the first in line had passed. */
  lateness: number;
  /** The greatest `lateness` so far. */
  maxLateness: number;
}

export const NEITHER = 0;
export const BUSY = 1;
export const WAITING = 2;

type Activity = typeof NEITHER | typeof BUSY | typeof WAITING;

/** Adds up a loop's times, mostly from readings of the clock that an iteration takes anyway. */
export class Meter {
  readonly times: LoopTimes = { busyTime: 0, waitTime: 0, lateness: 0, maxLateness: 0 };
  activity: Activity = NEITHER;
  #since = 0;

  /** Charges the time until `now` to the activity so far. A stale reading charges nothing. */
  enter(activity: Activity, now: number): void {
    if (now > this.#since) {
      if (this.activity === BUSY) this.times.busyTime += now - this.#since;
      if (this.activity === WAITING) this.times.waitTime += now - this.#since;
      this.#since = now;
    }
    this.activity = activity;
  }

  noteLateness(seconds: number): void {
    const { times } = this;
    times.lateness = Math.max(seconds, 0);
    times.maxLateness = Math.max(times.maxLateness, seconds);
  }
}
