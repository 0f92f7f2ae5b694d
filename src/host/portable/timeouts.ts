import type { Clock } from "../contract.js";

/** Every runtime's `setTimeout` fires at once for a longer delay. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** The delay for `setTimeout` that ends at `time` or just after. Never 0, so that time passes. */
export function millisecondsUntil(time: number, clock: Clock): number {
  return Math.min(Math.max(Math.ceil((time - clock.monotonic()) * 1000), 1), MAX_DELAY_MS);
}
