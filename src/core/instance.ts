// Engines allow few live memories, so all loops of a thread share this one instance.

import type { Core, Instantiate, LoopAddress } from "./exports.js";

export let core: Core;

/** A loop that stays empty. Destroyed loops point here, so no call can reach freed memory. */
export let emptyLoop: LoopAddress;

function loopIsLost(): never {
  throw new Error("the stack overflowed in the middle of a call, and this loop is lost");
}

/** The numbers are those of `assembly/verify.ts`. */
function brokenInvariant(number: number): never {
  throw new Error(`fault ${number}`);
}

export function loadCore(instantiate: Instantiate): void {
  if (core) return;
  const { exports } = instantiate({
    backlog: { loopIsLost },
    periodic: { remainder: (dividend: number, divisor: number) => dividend % divisor },
    verify: { brokenInvariant },
  });
  // A plain copy of the exports is quicker to look into.
  const copy = { ...exports } as unknown as Core;
  emptyLoop = copy.createLoop();
  core = copy;
}
