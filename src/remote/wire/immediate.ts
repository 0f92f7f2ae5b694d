import { hostTimers } from "../../host/node/timers.js";

/** Node's own. A connection must not stall on one that a test's fake timers hold back. */
export const setImmediate: (callback: () => void) => unknown = hostTimers.setImmediate;
