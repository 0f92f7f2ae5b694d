import { builtin } from "../../host/node/builtin.js";
import { realNodeTimers } from "../../host/node/timers.js";

/**
 * The runtime's own functions. `install()` replaces the globals, and leaves these. If node:test hides
 * them, the module has them back by the time that they are needed.
 */
export const native = realNodeTimers() ?? builtin("node:timers");

export function noop(): void {}
