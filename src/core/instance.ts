// Engines allow few live memories, so all loops of a thread share this one instance.

import type { Core, LoopAddress } from "./exports.js";

export let core: Core;

/** A loop that stays empty. Destroyed loops point here, so no call can reach freed memory. */
export let emptyLoop: LoopAddress;

// Views of all linear memory.
export let doubles = new Float64Array(0);
export let words = new Int32Array(0);

/** Where in `words` the core lists a due batch. */
export let batchAt: number;

export function loadCore(compile: () => WebAssembly.Module): void {
  if (core) return;
  const remainder = (dividend: number, divisor: number) => dividend % divisor;
  const instance = new WebAssembly.Instance(compile(), { periodic: { remainder } });
  // A plain copy of the exports is quicker to look into.
  const exports = { ...instance.exports } as unknown as Core;
  emptyLoop = exports.createLoop();
  batchAt = exports.batchAddress() >> 2;
  core = exports;
}

/** Makes a call that may grow the memory, which empties all views of it. */
export function allocating(call: () => number): number {
  try {
    return call();
  } finally {
    if (words.length === 0) {
      doubles = new Float64Array(core.memory.buffer);
      words = new Int32Array(core.memory.buffer);
    }
  }
}
