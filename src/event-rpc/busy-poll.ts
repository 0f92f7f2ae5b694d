// With one request at a time, both ends sleep once a call, and between near peers waking up takes
// longer than all the rest. So an end whose peer was quick last time keeps Node's event loop turning
// for a moment instead. Other work goes on meanwhile, and a slow or distant peer causes no polling.
//
// This is about the real processor, so it does not use the loop's clock, which may be virtual.

import { performance } from "node:perf_hooks";
import { setImmediate } from "node:timers";

export const DEFAULT_BUSY_POLL = 0.0001;

export class BusyPoll {
  readonly #windowMs: number;
  #waitingSince: number | undefined;
  #peerIsQuick = false;
  #isPolling = false;

  constructor(seconds: number) {
    this.#windowMs = seconds * 1000;
  }

  /** A message has gone out, and the peer's next one is awaited. */
  sent(): void {
    if (this.#windowMs === 0) return;
    this.#waitingSince = performance.now();
    if (!this.#peerIsQuick || this.#isPolling) return;
    this.#isPolling = true;
    setImmediate(this.#poll);
  }

  received(): void {
    this.#peerIsQuick = this.#isWithinWindow();
    this.#waitingSince = undefined;
  }

  #isWithinWindow(): boolean {
    const since = this.#waitingSince;
    return since !== undefined && performance.now() - since < this.#windowMs;
  }

  readonly #poll = () => {
    this.#isPolling = this.#isWithinWindow();
    if (this.#isPolling) setImmediate(this.#poll);
  };
}
