import { platform } from "evwasm-platform";
import { BaseLoop, type LoopOptions } from "../../loop/base-loop.js";

/** An event loop. `destroy()` frees it; so does the collector, once nothing can run it. */
export class Loop extends BaseLoop {
  constructor(options?: LoopOptions) {
    super(platform, options);
  }
}
