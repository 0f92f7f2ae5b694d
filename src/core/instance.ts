import type { Core, LoopAddress } from "./exports.js";

export interface CoreInstance {
  readonly core: Core;
  /** A loop that stays empty. Destroyed loops point here, so no call can reach freed memory. */
  readonly emptyLoop: LoopAddress;
}

// Engines allow few live memories, so every loop is a record in this one instance.
let shared: CoreInstance | undefined;

export function coreInstance(compile: () => WebAssembly.Module): CoreInstance {
  shared ??= instantiate(compile());
  return shared;
}

/** The numbers are those of `assembly/fault.ts`. */
function raise(fault: number): never {
  const overflow = "the stack overflowed in the middle of a call, and this loop is lost";
  throw new Error(fault ? `fault ${fault}` : overflow);
}

function instantiate(module: WebAssembly.Module): CoreInstance {
  const remainder = (dividend: number, divisor: number) => dividend % divisor;
  const instance = new WebAssembly.Instance(module, { fault: { raise }, periodic: { remainder } });
  // A plain copy of the exports is quicker to look into.
  const core = { ...instance.exports } as unknown as Core;
  return { core, emptyLoop: core.createLoop(0) };
}
