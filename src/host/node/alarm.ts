import { clearImmediate, clearTimeout, setImmediate, setTimeout } from "node:timers";
import type { Alarm, Clock } from "../contract.js";
import { runDetached } from "./detached.js";

/** Node turns a longer delay into 1 ms. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Node's timers capture the current async context, so they are all made outside of any. */
export class NodeAlarm implements Alarm {
  readonly #clock: Clock;
  readonly #ring: () => void;
  #immediate: NodeJS.Immediate | undefined;
  #timeout: NodeJS.Timeout | undefined;
  #time = 0;

  constructor(clock: Clock, ring: () => void) {
    this.#clock = clock;
    this.#ring = ring;
  }

  soon(): void {
    if (this.#immediate) return;
    this.cancel();
    runDetached(this.#setImmediate);
  }

  at(time: number, keepAlive: boolean): void {
    // An unreferenced immediate would not wake Node from its own wait, so that case takes a timeout.
    if (keepAlive && time <= this.#clock.monotonic()) {
      this.soon();
      return;
    }
    this.cancel();
    if (time === Infinity && !keepAlive) return;
    this.#time = time;
    runDetached(this.#setTimeout);
    if (!keepAlive) this.#timeout?.unref();
  }

  cancel(): void {
    clearImmediate(this.#immediate);
    clearTimeout(this.#timeout);
    this.#immediate = undefined;
    this.#timeout = undefined;
  }

  readonly #setImmediate = (): void => {
    this.#immediate = setImmediate(this.#fire);
  };

  readonly #setTimeout = (): void => {
    const delay = Math.ceil((this.#time - this.#clock.monotonic()) * 1000);
    this.#timeout = setTimeout(this.#fire, Math.min(Math.max(delay, 1), MAX_DELAY_MS));
  };

  readonly #fire = (): void => {
    this.#immediate = undefined;
    this.#timeout = undefined;
    this.#ring();
  };
}
