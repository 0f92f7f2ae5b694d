// With one request at a time, both ends sleep once a call, and between near peers waking up takes
// longer than all the rest. So an end whose peer was quick last time keeps Node's event loop turning
// for a moment instead. Other work goes on meanwhile, and a slow or distant peer causes no polling.
//
// A peer on the same core cannot answer while this end polls, and looks quick again as soon as it
// stops. So each poll that comes to nothing doubles the number of chances that are passed over.
//
// This is about the real processor, so it does not use the loop's clock, which may be virtual.

import { performance } from "node:perf_hooks";
import { setImmediate } from "../wire/immediate.js";

const LONGEST_PAUSE = 1024;

export class BusyPoll {
  readonly #windowMs: number;
  #waitingSince: number | undefined;
  #peerIsQuick = false;
  /** Whether a turn is asked for, and whether the current wait has involved polling. */
  #isPolling = false;
  #hasPolled = false;
  /** How many chances the next vain poll will cost, and how many are still to be passed over. */
  #penalty = 0;
  #pause = 0;

  /** With 0 seconds it does nothing. */
  constructor(seconds: number) {
    this.#windowMs = seconds * 1000;
  }

  /** A message has gone out, and the peer's next one is awaited. */
  sent(): void {
    if (this.#windowMs === 0) return;
    this.#waitingSince = performance.now();
    if (!this.#peerIsQuick) return;
    if (this.#pause > 0) {
      this.#pause--;
      return;
    }
    this.#hasPolled = true;
    if (!this.#isPolling) setImmediate(this.#poll);
    this.#isPolling = true;
  }

  received(): void {
    if (this.#windowMs === 0) return;
    this.#peerIsQuick = this.#isWithinWindow();
    this.#waitingSince = undefined;
    if (!this.#hasPolled) return;
    this.#hasPolled = false;
    if (this.#peerIsQuick) {
      this.#penalty >>= 1;
    } else {
      this.#pause = this.#penalty;
      this.#penalty = Math.min(2 * this.#penalty + 1, LONGEST_PAUSE);
    }
  }

  #isWithinWindow(): boolean {
    const since = this.#waitingSince;
    return since !== undefined && performance.now() - since < this.#windowMs;
  }

  readonly #poll = () => {
    this.#isPolling = this.#hasPolled && this.#isWithinWindow();
    if (this.#isPolling) setImmediate(this.#poll);
  };
}
