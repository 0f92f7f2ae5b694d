// Assertions that need nothing from the runtime.

export function same(actual, expected) {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value));
  if (got !== wanted) throw new Error(`expected ${wanted}, got ${got}`);
}

export function holds(condition, claim) {
  if (!condition) throw new Error(`expected that ${claim}`);
}

export async function failureOf(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  throw new Error("expected a failure");
}

export const noop = () => {};

/** Waits on the runtime's own timers. */
export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));
