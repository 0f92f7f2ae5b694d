import type { PickResult } from "./call.js";
import type { RetryOptions } from "./options.js";
import type { Session } from "./session.js";

/** Repeats `attempt` until it succeeds, the signal is aborted or the client closes. */
export async function retry(
  session: Session,
  attempt: () => Promise<PickResult>,
  sleepTime: number,
  { signal, onRetry }: RetryOptions,
): Promise<unknown> {
  for (let count = 1; ; count++) {
    try {
      return (await attempt()).result;
    } catch (error) {
      if (signal?.aborted || !session.isOpen) throw error;
      await onRetry?.(error as Error, count);
    }
    const sleep = session.pause({ timeout: sleepTime, signal, onTimeout: () => sleep.resolve() });
    await sleep.promise;
    if (signal?.aborted) throw signal.reason;
  }
}
