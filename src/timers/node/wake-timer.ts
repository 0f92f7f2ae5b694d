import { realPerformance, unfaked } from "../../common/fake-timers.js";
import { runDetached } from "../../host/node/detached.js";
import type { WakeTimer } from "../types.js";
import { native } from "./builtins.js";

// Not the global, which is a getter, and which fake timers replace.
const performance = realPerformance();

/** Where in one of libuv's whole milliseconds `performance.now()` began. */
function phaseOfLibuv(): number {
  const [, nanoseconds] = unfaked(process, "hrtime")();
  const phase = (nanoseconds / 1e6 - performance.now()) % 1;
  return phase < 0 ? phase + 1 : phase;
}

/** Counts the same whole milliseconds as Node's timers, so it neither wakes too early nor adds one. */
export class NodeWakeTimer implements WakeTimer {
  readonly #wake: () => void;
  readonly #phase = phaseOfLibuv();
  #timeout: NodeJS.Timeout | undefined;
  #delay = 0;
  #keepsAlive = false;

  constructor(wake: () => void) {
    this.#wake = wake;
  }

  now(): number {
    return Math.floor(performance.now() + this.#phase);
  }

  set(delay: number): void {
    native.clearTimeout(this.#timeout);
    this.#delay = delay;
    // It would otherwise hold on to the async context of whoever set it.
    runDetached(this.#arm);
  }

  keepAlive(keepAlive: boolean): void {
    this.#keepsAlive = keepAlive;
    if (keepAlive) this.#timeout?.ref();
    else this.#timeout?.unref();
  }

  readonly #arm = (): void => {
    this.#timeout = native.setTimeout(this.#wake, this.#delay);
    if (!this.#keepsAlive) this.#timeout.unref();
  };
}
