import type { Host } from "../host/contract.js";
import type { SystemLayer } from "../system/layer.js";

/** What an entry point pairs the loop with. */
export interface Platform {
  /** Called once for each loop. */
  host(): Host;
  /** Called once, when the first loop is made. */
  compileCore(): WebAssembly.Module;
  /** Absent where the runtime hides the operating system. */
  readonly system?: SystemLayer;
}
