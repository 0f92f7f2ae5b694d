import type { Alarm, Clock } from "../contract.js";
import { millisecondsUntil } from "../portable/timeouts.js";
import { runDetached } from "./detached.js";
import { hostTimers, type Scheduled } from "./timers.js";

const { clearImmediate, clearTimeout, setImmediate, setTimeout } = hostTimers;

const SOON = -Infinity;

/** Node's timers capture the current async context, so they are all made outside of any. */
export class NodeAlarm implements Alarm {
  readonly #clock: Clock;
  readonly #ring: () => void;
  #immediate: Scheduled | undefined;
  #timeout: Scheduled | undefined;

  /** When to ring. SOON needs no timeout, and NaN is never. */
  #time = Number.NaN;
  #keepAlive = false;

  /** A ring runs in no context, so what is set during one can be made plainly once it is over. */
  #isRinging = false;

  constructor(clock: Clock, ring: () => void) {
    this.#clock = clock;
    this.#ring = ring;
  }

  soon(): void {
    if (this.#immediate === undefined) this.#set(SOON, true);
  }

  at(time: number, keepAlive: boolean): void {
    // An unreferenced immediate would not wake Node from its own wait, so that case takes a timeout.
    if (keepAlive && time <= this.#clock.monotonic()) this.soon();
    else if (time === Infinity && !keepAlive) this.cancel();
    else this.#set(time, keepAlive);
  }

  cancel(): void {
    if (this.#immediate !== undefined) clearImmediate(this.#immediate);
    if (this.#timeout !== undefined) clearTimeout(this.#timeout);
    this.#immediate = undefined;
    this.#timeout = undefined;
    this.#time = Number.NaN;
  }

  #set(time: number, keepAlive: boolean): void {
    this.cancel();
    this.#time = time;
    this.#keepAlive = keepAlive;
    if (!this.#isRinging) runDetached(this.#arm);
  }

  readonly #arm = (): void => {
    if (this.#time === SOON && this.#keepAlive) {
      this.#immediate = setImmediate(this.#fire);
    } else if (!Number.isNaN(this.#time)) {
      this.#timeout = setTimeout(this.#fire, millisecondsUntil(this.#time, this.#clock));
      if (!this.#keepAlive) this.#timeout.unref();
    }
  };

  readonly #fire = (): void => {
    this.#immediate = undefined;
    this.#timeout = undefined;
    this.#time = Number.NaN;
    this.#isRinging = true;
    try {
      this.#ring();
    } finally {
      this.#isRinging = false;
      this.#arm();
    }
  };
}
