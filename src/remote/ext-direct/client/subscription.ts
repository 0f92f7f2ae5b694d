import type { Cleanup, Loop, Timer } from "evwasm";
import type { DirectEvent } from "../protocol.js";

/** Polling that goes on until it is closed, or its loop destroyed. Until then it keeps its loop running. */
export interface Subscription extends Disposable {
  /** Stops it, and drops any poll under way. A second call does nothing. */
  close(): void;
}

export interface PollerOptions {
  loop: Loop;
  interval: number;
  signal: AbortSignal | undefined;
  poll(signal: AbortSignal): Promise<DirectEvent[]>;
  listener(event: DirectEvent): unknown;
  /** Must not throw. */
  onError(error: unknown): void;
  onClose(): void;
}

/** Polls never overlap: the interval starts once the listener is done with the last event. */
export class Poller implements Subscription {
  readonly #options: PollerOptions;
  readonly #stop = new AbortController();
  readonly #timer: Timer;
  readonly #cleanup: Cleanup;
  readonly #onAbort = () => this.close();

  constructor(options: PollerOptions) {
    this.#options = options;
    this.#timer = options.loop.timer(0, 0, () => this.#pollOnce());
    this.#cleanup = options.loop.cleanup(() => this.close());
    options.signal?.addEventListener("abort", this.#onAbort);
  }

  close(): void {
    this.#stop.abort();
    this.#timer.stop();
    this.#cleanup.stop();
    this.#options.signal?.removeEventListener("abort", this.#onAbort);
    this.#options.onClose();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  async #pollOnce(): Promise<void> {
    const { poll, listener, onError, interval } = this.#options;
    const { signal } = this.#stop;
    const events = await poll(signal).catch((error): DirectEvent[] => {
      if (!signal.aborted) onError(error);
      return [];
    });
    for (const event of events) {
      if (signal.aborted) return;
      try {
        await listener(event);
      } catch (error) {
        onError(error);
      }
    }
    if (!signal.aborted) this.#timer.set(interval).start();
  }
}
