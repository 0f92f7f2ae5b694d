/** Dense timers are served at most this often, which is libev's shortest wait on epoll. */
const BURST_WINDOW = 0.001;

/** Timers count as dense once this many have fired within one window. */
const BURST_TIMERS = 32;

/**
 * Decides how long timers and descriptors can be left waiting, so that one wake-up serves many.
 * All times are monotonic.
 */
export class Pacing {
  ioCollectInterval = 0;
  timeoutCollectInterval = 0;

  /** The current iteration need not wake for timers before this. */
  timersFrom = -Infinity;
  /** The current iteration need not wake for descriptors before this. */
  descriptorsFrom = -Infinity;

  #lastGather = -Infinity;
  #windowEnd = -Infinity;
  #firedInWindow = 0;
  #holdUntil = -Infinity;

  beginIteration(now: number): void {
    const collectUntil =
      this.timeoutCollectInterval > 0 ? now + this.timeoutCollectInterval : -Infinity;
    this.timersFrom = Math.max(collectUntil, this.#holdUntil);
    this.descriptorsFrom = this.#lastGather + this.ioCollectInterval;
  }

  endIteration(now: number): void {
    this.#lastGather = now;
  }

  /** Counts fired timers, and returns whether they are dense. */
  countTimers(now: number, fired: number): boolean {
    if (now >= this.#windowEnd) {
      this.#windowEnd = now + BURST_WINDOW;
      this.#firedInWindow = 0;
    }
    this.#firedInWindow += fired;
    return this.#firedInWindow >= BURST_TIMERS;
  }

  /**
   * Makes dense timers wait for the end of the window, if more of them are due within it. Otherwise
   * deadlines microseconds apart would keep the thread from ever sleeping.
   */
  holdBurst(nextTimer: number): void {
    if (nextTimer < this.#windowEnd) this.#holdUntil = this.#windowEnd;
  }
}
