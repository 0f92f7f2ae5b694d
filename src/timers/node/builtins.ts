import { builtin } from "../../host/node/builtin.js";

/** The runtime's own functions. `install()` replaces the globals, and leaves these. */
export const native = { ...builtin("node:timers") };

export function noop(): void {}
