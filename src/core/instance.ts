import { instantiateSync } from "@assemblyscript/loader";
import type { Core, LoopAddress } from "./exports.js";

/** The module's bytes, or the compiled module where a runtime forbids compiling. */
export type CoreSource = BufferSource | WebAssembly.Module;

export interface CoreInstance {
  readonly core: Core;
  /** A loop that stays empty. Destroyed loops point here, so no call can reach freed memory. */
  readonly emptyLoop: LoopAddress;
}

// Engines allow few live memories, so every loop is a record in this one instance.
let shared: CoreInstance | undefined;

export function coreInstance(source: CoreSource): CoreInstance {
  shared ??= instantiate(source);
  return shared;
}

function instantiate(source: CoreSource): CoreInstance {
  const { instance } = instantiateSync(source);
  // The raw exports skip the loader's wrappers, and a plain copy of them is quicker to look into.
  const core = { ...instance.exports } as unknown as Core;
  return { core, emptyLoop: core.createLoop(0) };
}
