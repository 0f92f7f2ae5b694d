import { runtimeTimers } from "../../common/runtime-timers.js";
import type { Alarm, Clock } from "../contract.js";
import { millisecondsUntil } from "../portable/timeouts.js";

/** After this many rings at one reading of the clock, the next waits for the clock to move. */
const MAX_RINGS_AT_ONE_TIME = 16;

/**
 * A timeout belongs to the request that set it, and is dropped when that ends. So each setting
 * takes a new one, in the present request.
 */
export class WorkerdAlarm implements Alarm {
  readonly #clock: Clock;
  readonly #ring: () => void;
  #timeout: ReturnType<typeof setTimeout> | undefined;
  #lastRing = 0;
  #ringsAtOneTime = 0;

  constructor(clock: Clock, ring: () => void) {
    this.#clock = clock;
    this.#ring = ring;
  }

  // A timeout moves the clock by its delay and no more. With delays of 0 alone, a loop that is
  // always busy would never reach its next timer.
  soon(): void {
    this.#set(this.#ringsAtOneTime < MAX_RINGS_AT_ONE_TIME ? 0 : 1);
  }

  at(time: number): void {
    if (time <= this.#clock.monotonic()) this.soon();
    // Even for Infinity: workerd cancels a request that seems to wait for nothing.
    else this.#set(millisecondsUntil(time, this.#clock));
  }

  cancel(): void {
    if (this.#timeout !== undefined) runtimeTimers().clearTimeout(this.#timeout);
    this.#timeout = undefined;
  }

  #set(delayMs: number): void {
    this.cancel();
    const timeout = runtimeTimers().setTimeout(() => {
      // One that another request set cannot be cleared.
      if (timeout === this.#timeout) this.#fire();
    }, delayMs);
    this.#timeout = timeout;
  }

  #fire(): void {
    const now = this.#clock.monotonic();
    this.#ringsAtOneTime = now === this.#lastRing ? this.#ringsAtOneTime + 1 : 0;
    this.#lastRing = now;
    this.#timeout = undefined;
    this.#ring();
  }
}
