// User code fails on the far side of a transport's event handler, where nothing may be thrown.

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === "function";
}

/** Calls a user's `onError`, which may itself throw. */
export function report<Details extends unknown[]>(
  onError: (...details: Details) => void,
  ...details: Details
): void {
  try {
    onError(...details);
  } catch (error) {
    console.error("evwasm/rpc: onError failed:", error);
  }
}
