import type { Loop } from "evwasm";
import { ConnectionError, TimeoutError } from "../../wire/errors.js";

export const clientClosed = () => new ConnectionError("the client is closed");

/** What a client is waiting for. Each wait ends at its timeout, at its signal or at `close()`. */
export class Waits {
  readonly #loop: Loop;
  readonly #giveUps = new Set<(reason: unknown) => void>();
  #isClosed = false;

  constructor(loop: Loop) {
    this.#loop = loop;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** Rejects on time even if `work` ignores the signal that it is given. */
  async run<T>(
    subject: string,
    timeout: number,
    signal: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    if (this.#isClosed) throw clientClosed();
    if (signal?.aborted) throw signal.reason;

    const controller = new AbortController();
    let reject!: (reason: unknown) => void;
    function giveUp(reason: unknown): void {
      reject(reason);
      controller.abort(reason);
    }
    const onAbort = () => giveUp(signal?.reason);
    const onTimeout = () => giveUp(new TimeoutError(`${subject}: no answer within ${timeout} s`));
    const timer = timeout === Infinity ? undefined : this.#loop.timer(timeout, 0, onTimeout);
    signal?.addEventListener("abort", onAbort);
    this.#giveUps.add(giveUp);
    try {
      return await new Promise<T>((resolve, rejectWait) => {
        reject = rejectWait;
        work(controller.signal).then(resolve, reject);
      });
    } finally {
      timer?.stop();
      signal?.removeEventListener("abort", onAbort);
      this.#giveUps.delete(giveUp);
    }
  }

  close(): void {
    this.#isClosed = true;
    for (const giveUp of this.#giveUps) giveUp(clientClosed());
  }
}
