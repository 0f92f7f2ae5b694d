import { Loop, VirtualClock } from "evwasm";
import { expect, onTestFinished } from "vitest";

export const noop = () => {};

/**
 * A loop that is verified and destroyed after the test. Errors in callbacks land in `errors`, and
 * fail the test unless it takes them out.
 */
export function testLoop(options = {}) {
  const errors = [];
  const loop = new Loop({
    onError: (error, watcher) => errors.push({ error, watcher }),
    ...options,
  });
  onTestFinished(() => {
    if (loop.stats().memoryBytes > 0) loop.verify();
    loop.destroy();
    expect(errors.map(({ error }) => error)).toEqual([]);
  });
  return { loop, errors, log: [] };
}

export function virtualLoop({ epoch = 0, ...options } = {}) {
  const clock = new VirtualClock(epoch);
  return { clock, ...testLoop({ clock, ...options }) };
}

/** Both ways to run a loop, for `describe.each`. */
export const RUNNERS = [
  ["run", (loop, flags) => loop.run(flags)],
  ["runSync", async (loop, flags) => loop.runSync(flags)],
];

export const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** Whether the target is gone after full collections. */
export async function isCollected(weakRef) {
  for (let attempt = 0; attempt < 5; attempt++) {
    await nextTurn();
    globalThis.gc();
  }
  return weakRef.deref() === undefined;
}
