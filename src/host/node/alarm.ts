import type { Alarm, Clock } from "../contract.js";
import { millisecondsUntil } from "../portable/timeouts.js";
import { builtin } from "./builtin.js";
import { runDetached } from "./detached.js";

// Not the globals, which a test framework may have replaced.
const { clearImmediate, clearTimeout, setImmediate, setTimeout } = builtin("node:timers");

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
    this.#timeout = setTimeout(this.#fire, millisecondsUntil(this.#time, this.#clock));
  };

  readonly #fire = (): void => {
    this.#immediate = undefined;
    this.#timeout = undefined;
    this.#ring();
  };
}
