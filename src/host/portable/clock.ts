import { type FakeTimers, realPerformance } from "../../common/fake-timers.js";
import type { Clock } from "../contract.js";

/**
 * `performance.now()` and `Date.now()` as one clock. `Date.now()` has whole milliseconds, so the
 * offset is the greatest lower bound seen: wall times are finer than that, and never ahead.
 */
export class SystemClock implements Clock {
  fake: FakeTimers | undefined;

  readonly #findFake: () => FakeTimers | undefined;
  #offset = -Infinity;
  #source: FakeTimers["performance"] = performance;

  // The globals as they were when the sources were chosen. On Node `performance` is a getter, which
  // adds half to the cost of a reading, so it is compared only for each wall time.
  #setTimeout: unknown;
  #date: unknown;
  #performance: unknown;

  constructor(findFake: () => FakeTimers | undefined) {
    this.#findFake = findFake;
  }

  monotonic(): number {
    if (this.#setTimeout !== setTimeout || this.#date !== Date) this.#findSources();
    return this.#source.now() / 1000;
  }

  wallOffset(recent = Number.NaN): number {
    if (this.#performance !== performance) this.#findSources();
    const before = Date.now();
    if (Math.floor((recent + this.#offset) * 1000) === before) return this.#offset;
    // The readings bracket the monotonic one, so a pause between them cannot pass for a jump.
    const monotonic = this.monotonic();
    const estimate = (monotonic + this.#offset) * 1000;
    const isAhead = estimate > before + 1 && estimate > Date.now() + 1;
    if (estimate < before || isAhead) this.#offset = before / 1000 - monotonic;
    return this.#offset;
  }

  #findSources(): void {
    this.#setTimeout = setTimeout;
    this.#date = Date;
    this.#performance = performance;
    this.fake = this.#findFake();
    this.#source = this.fake ? realPerformance() : performance;
  }
}
