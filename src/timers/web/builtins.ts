import type { TimerFunctions } from "../types.js";

/** The runtime's own functions, from before any `install()`. */
export const native = {
  setTimeout: setTimeout.bind(globalThis),
  clearTimeout: clearTimeout.bind(globalThis),
  setInterval: setInterval.bind(globalThis),
  clearInterval: clearInterval.bind(globalThis),
} as TimerFunctions;
