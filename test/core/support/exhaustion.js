// For scripts that run under a small limit on WebAssembly memory.

import { Loop, VirtualClock } from "evwasm";

export const noop = () => {};

/** An error in a callback fails the process. */
export function virtualLoop() {
  const clock = new VirtualClock();
  function onError(error) {
    console.error(error);
    process.exitCode = 1;
  }
  return { clock, loop: new Loop({ clock, onError }) };
}

/** Calls `action` with 0, 1, 2 and so on until memory runs out, and returns how many calls worked. */
export function untilRefused(action) {
  for (let count = 0; ; count++) {
    try {
      action(count);
    } catch (error) {
      if (error.message.includes("out of memory")) return count;
      throw error;
    }
  }
}

/** Takes what is left for callers, down to the smallest block. Returns a way to give it back. */
export function takeAllMemory() {
  const loops = [];
  untilRefused(() => {
    loops.push(new Loop());
    const pool = loops.at(-1).timerPool(noop);
    untilRefused((id) => pool.start(id, Infinity));
  });
  return () => {
    for (const loop of loops) loop.destroy();
  };
}

/** The ids below `count`, in the order that timers started one after another must fire in. */
export function firingOrder(count, delayOf) {
  return Array.from({ length: count }, (_, id) => id).sort((a, b) => delayOf(a) - delayOf(b));
}
