import type { FakeTimers } from "../common/fake-timers.js";
import { MAX_DELAY_MS } from "../common/runtime-timers.js";

/** One timeout on a test's fake clock, which stands for a loop's next deadline. */
export class FakeAlarm {
  readonly #ring: () => void;
  #setOn: FakeTimers | undefined;
  #timeout: unknown;

  constructor(ring: () => void) {
    this.#ring = ring;
  }

  /** Replaces the earlier setting. Infinity is never. */
  set(fake: FakeTimers | undefined, seconds: number): void {
    // One on a clock that has been taken away is left there: node:test would clear another for it.
    if (fake === this.#setOn) fake?.clearTimeout(this.#timeout);
    this.#setOn = seconds < Infinity ? fake : undefined;
    const delay = Math.min(Math.max(Math.ceil(seconds * 1000), 0), MAX_DELAY_MS);
    this.#timeout = this.#setOn?.setTimeout(this.#fire, delay);
  }

  readonly #fire = (): void => {
    this.#setOn = undefined;
    this.#ring();
  };
}
