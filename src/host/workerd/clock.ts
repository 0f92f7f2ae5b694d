import type { Clock } from "../contract.js";

/**
 * workerd has one clock, in whole milliseconds. It reads 0 outside a request, and may stand still
 * between I/O events. Time begins at the first real reading, so a timer that was started at global
 * scope counts from then.
 */
export class WorkerdClock implements Clock {
  #originMs = 0;
  #elapsedMs = 0;

  monotonic(): number {
    const now = Date.now();
    this.#originMs ||= now;
    this.#elapsedMs = Math.max(this.#elapsedMs, now - this.#originMs);
    return this.#elapsedMs / 1000;
  }

  wallOffset(): number {
    this.#originMs ||= Date.now();
    return this.#originMs / 1000;
  }
}
