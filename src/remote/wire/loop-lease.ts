import { BACKEND_HOST, Loop } from "evwasm";
import { wrongType } from "../../common/arguments.js";

/** The option that every RPC client and server takes. */
export interface LoopOption {
  /** Runs the timeouts and retries. Default: a loop of its own, with `autoRun`. */
  loop?: Loop | undefined;
}

export interface LoopLease {
  readonly loop: Loop;
  /** Destroys the loop, unless it is the caller's. */
  release(): void;
}

/** The caller's loop, or a new one. `name` is for errors, as in "connect: loop". */
export function leaseLoop(given: Loop | undefined, name: string): LoopLease {
  if (given === undefined) {
    // Timeouts need no descriptors, and so no native code.
    const loop = new Loop({ autoRun: true, backend: BACKEND_HOST });
    return { loop, release: () => loop.destroy() };
  }
  if (!(given instanceof Loop)) throw wrongType(name, "a Loop", given);
  return { loop: given, release() {} };
}
