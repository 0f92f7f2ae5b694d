import { MAX_DELAY_MS } from "../../common/runtime-timers.js";
import type { Clock } from "../contract.js";

/** The delay for `setTimeout` that ends at `time` or just after. Never 0, so that time passes. */
export function millisecondsUntil(time: number, clock: Clock): number {
  return Math.min(Math.max(Math.ceil((time - clock.monotonic()) * 1000), 1), MAX_DELAY_MS);
}
