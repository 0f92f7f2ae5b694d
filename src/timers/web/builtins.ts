import { unfaked } from "../../common/fake-timers.js";
import { globalTimers } from "../../common/runtime-timers.js";
import type { TimerFunctions } from "../types.js";

/** The runtime's own functions, from before any `install()` or fake timers. */
export const native = {
  ...globalTimers(),
  setInterval: unfaked(globalThis, "setInterval").bind(globalThis),
  clearInterval: unfaked(globalThis, "clearInterval").bind(globalThis),
} as TimerFunctions;
