import type { Loop } from "evwasm";

/** Runs a user's callback. As with a watcher's, a throw or a rejection goes to the loop's `onError`. */
export async function runHook(loop: Loop, hook: () => unknown): Promise<void> {
  try {
    await hook();
  } catch (error) {
    loop.onError(error);
  }
}
