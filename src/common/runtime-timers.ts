/** Where `install()` of evwasm/timers keeps the functions that it replaced. */
export const REPLACED_TIMERS = Symbol.for("evwasm.replacedTimers");

export type RuntimeTimers = Pick<typeof globalThis, "setTimeout" | "clearTimeout">;

/** The global timer functions, but never evwasm's own, which may run on the loop that is asking. */
export function runtimeTimers(): RuntimeTimers {
  return Reflect.get(globalThis, REPLACED_TIMERS) ?? globalThis;
}
