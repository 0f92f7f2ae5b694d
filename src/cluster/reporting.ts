/** Wraps a user's hook, so that its own failure is logged and cannot break off a delivery. */
export function guarded<Args extends unknown[]>(
  hook: (...args: Args) => unknown,
): (...args: Args) => void {
  return async (...args) => {
    try {
      await hook(...args);
    } catch (error) {
      console.error(error);
    }
  };
}

/** The text of whatever was thrown, without a stack trace. */
export function messageOf(thrown: unknown): string {
  try {
    const message = (thrown as Partial<Error> | null | undefined)?.message;
    return typeof message === "string" ? message : String(thrown);
  } catch {
    return "an error that cannot be shown";
  }
}
