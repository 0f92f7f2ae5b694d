import type { Instantiate } from "../core/exports.js";
import type { Host } from "../host/contract.js";
import type { Os } from "../host/os-contract.js";
import type { BaseLoop } from "./base-loop.js";
import type * as osSupport from "./os-support.js";

/** The operating system, with the parts of the loop that use it. */
export type Native = typeof osSupport & { readonly os: Os };

/** What an entry point pairs the loop with. */
export interface Platform {
  /** Called once for each loop. */
  host(): Host;
  /** Called once, when the first loop is made. */
  readonly instantiateCore: Instantiate;
  /** Called once, when the first default loop is made. `current` gives the latest. */
  watchDefaultLoop?(current: () => BaseLoop): void;
  /** Absent where the runtime hides the operating system. */
  readonly native?: Native;
}
