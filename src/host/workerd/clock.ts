import { type FakeTimers, findFakeTimers, unfaked } from "../../common/fake-timers.js";
import type { Clock } from "../contract.js";

function realNow(): number {
  return unfaked(globalThis, "Date").now();
}

/**
 * workerd has one clock, in whole milliseconds. It reads 0 outside a request, and may stand still
 * between I/O events. Time begins at the first real reading, so a timer that was started at global
 * scope counts from then.
 */
export class WorkerdClock implements Clock {
  fake: FakeTimers | undefined;

  #originMs = 0;
  #elapsedMs = 0;

  monotonic(): number {
    this.fake = findFakeTimers();
    const now = realNow();
    this.#originMs ||= now;
    this.#elapsedMs = Math.max(this.#elapsedMs, now - this.#originMs);
    return this.#elapsedMs / 1000;
  }

  wallOffset(): number {
    this.#originMs ||= realNow();
    return this.#originMs / 1000;
  }
}
