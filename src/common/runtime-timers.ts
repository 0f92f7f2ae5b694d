import { findFakeTimers, unfaked } from "./fake-timers.js";

/** The longest delay that `setTimeout` takes. With a longer one it fires at once, real or fake. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Where `install()` of evwasm/timers keeps the functions that it replaced. */
export const REPLACED_TIMERS = Symbol.for("evwasm.replacedTimers");

export type RuntimeTimers = Pick<typeof globalThis, "setTimeout" | "clearTimeout">;

/** The globals as they are without fake timers. Bound, because browsers refuse any other `this`. */
export function globalTimers(): RuntimeTimers {
  return {
    setTimeout: unfaked(globalThis, "setTimeout").bind(globalThis),
    clearTimeout: unfaked(globalThis, "clearTimeout").bind(globalThis),
  } as RuntimeTimers;
}

/** The global timer functions, but neither fakes nor evwasm's own, which may run on the asking loop. */
export function runtimeTimers(): RuntimeTimers {
  return (
    Reflect.get(globalThis, REPLACED_TIMERS) ?? (findFakeTimers() ? globalTimers() : globalThis)
  );
}

/** jest's fake timers hold the global's tasks back until the test advances them. */
export const queueMicrotask: (task: () => void) => void = /* @__PURE__ */ unfaked(
  globalThis,
  "queueMicrotask",
);

let realNextTick: typeof queueMicrotask | undefined;

/** The same goes for `process.nextTick`. Only where there is one. */
export function nextTick(task: () => void): void {
  realNextTick ??= unfaked(process, "nextTick");
  realNextTick(task);
}
