import type { Cleanup, Loop, Timer } from "evwasm";
import { ConnectionError, TimeoutError } from "../../wire/errors.js";
import type { Call } from "./call.js";

/** The timers of the calls that have a timeout. With none, it leaves no watcher on the loop. */
export class Timeouts {
  readonly #loop: Loop;
  readonly #giveUp: (calls: Call[], reason: Error) => void;
  readonly #timers = new Map<Call, Timer>();
  /** A destroyed loop takes its timers along, and their calls could then wait for ever. */
  #cleanup: Cleanup | undefined;

  constructor(loop: Loop, giveUp: (calls: Call[], reason: Error) => void) {
    this.#loop = loop;
    this.#giveUp = giveUp;
  }

  /** Throws on a destroyed loop. */
  start(call: Call, seconds: number): void {
    const timer = this.#loop.timer(seconds, 0, () => {
      const outcome = call.entry ? "could not be sent" : "got no answer";
      const message = `the call of ${JSON.stringify(call.name)} ${outcome} within ${seconds} s`;
      this.#giveUp([call], new TimeoutError(message));
    });
    this.#timers.set(call, timer);
    this.#cleanup ??= this.#loop.cleanup(this.#onDestroy, { start: false, keepalive: false });
    this.#cleanup.start();
  }

  stop(call: Call): void {
    const timer = this.#timers.get(call);
    if (!timer) return;
    timer.stop();
    this.#timers.delete(call);
    if (this.#timers.size === 0) this.#cleanup?.stop();
  }

  readonly #onDestroy = (): void => {
    this.#giveUp([...this.#timers.keys()], new ConnectionError("the loop was destroyed"));
  };
}
