import { queueMicrotask } from "./runtime-timers.js";

/** An `onError` that makes an error an uncaught exception, as a `setTimeout` callback's would be. */
export function throwUncaught(error: unknown): void {
  queueMicrotask(() => {
    throw error;
  });
}
