import { BaseLoop, type LoopOptions } from "../loop/base-loop.js";
import { coreSource, host } from "./platform.js";

/** An event loop. `destroy()` frees it; so does the collector, once nothing can run it. */
export class Loop extends BaseLoop {
  constructor(options?: LoopOptions) {
    super(host, coreSource, options);
  }
}
