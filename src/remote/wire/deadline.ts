import type { Loop } from "evwasm";
import { TimeoutError } from "./errors.js";

export interface Deadline {
  loop: Loop;
  /** Seconds. Default: no limit. */
  timeout?: number | undefined;
  signal?: AbortSignal | undefined;
}

/**
 * Waits for a connection that is being made. At the timeout or the signal it rejects, with
 * `TimeoutError` or the signal's reason. The caller closes the half-made connection.
 */
export async function connectedWithin<T>(
  connecting: Promise<T>,
  peer: string,
  { loop, timeout = Infinity, signal }: Deadline,
): Promise<T> {
  let giveUp!: (reason: unknown) => void;
  const outcome = new Promise<T>((resolve, reject) => {
    giveUp = reject;
    connecting.then(resolve, reject);
  });
  const onAbort = () => giveUp(signal?.reason);
  const onTimeout = () => giveUp(new TimeoutError(`no connection to ${peer} within ${timeout} s`));
  const timer = timeout === Infinity ? undefined : loop.timer(timeout, 0, onTimeout);
  if (signal?.aborted) onAbort();
  signal?.addEventListener("abort", onAbort);
  try {
    return await outcome;
  } finally {
    timer?.stop();
    signal?.removeEventListener("abort", onAbort);
  }
}
