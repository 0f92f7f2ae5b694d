import type { Clock } from "../contract.js";

/**
 * `performance.now()` and `Date.now()` as one clock. `Date.now()` has whole milliseconds, so the
 * offset is the greatest lower bound seen: wall times are finer than that, and never ahead.
 */
export class SystemClock implements Clock {
  #offset = Number.NEGATIVE_INFINITY;

  // On Node the global `performance` is a getter, which adds half to the cost of a reading. So it is
  // looked up only for each wall time, and when fake timers have replaced `Date`.
  #performance = performance;
  #date = Date;

  monotonic(): number {
    if (this.#date !== Date) this.#findSources();
    return this.#performance.now() / 1000;
  }

  wallOffset(): number {
    this.#findSources();
    // The readings bracket the monotonic one, so a pause between them cannot pass for a jump.
    const before = Date.now();
    const monotonic = this.monotonic();
    const estimate = (monotonic + this.#offset) * 1000;
    const isAhead = estimate > before + 1 && estimate > Date.now() + 1;
    if (estimate < before || isAhead) this.#offset = before / 1000 - monotonic;
    return this.#offset;
  }

  #findSources(): void {
    this.#performance = performance;
    this.#date = Date;
  }
}
