// The fake timers of sinon, jest and vitest, which share one engine. It hangs its clock on each
// global that it replaces, and keeps the original there under an underscore.

/** A test's stand-in for time. It counts milliseconds. */
export interface FakeTimers {
  /** The wall time. */
  readonly now: number;
  /** The time that has passed. It goes back when the test resets its clock. */
  readonly performance: { now: () => number };
  setTimeout(callback: () => void, delay: number): unknown;
  clearTimeout(timeout: unknown): void;
}

function clockOf(replacement: unknown): FakeTimers | undefined {
  const clock = (replacement as { clock?: FakeTimers } | undefined)?.clock;
  // Bun's own fake timers put `true` there.
  return clock?.performance && clock;
}

/** Those that are on. A spy on `setTimeout` hides its clock, so `performance` is asked too. */
export function findFakeTimers(): FakeTimers | undefined {
  return clockOf(setTimeout) ?? clockOf(performance);
}

/** What `holder[name]` is when no fake timers are on. */
export function unfaked<Holder, Name extends keyof Holder & string>(
  holder: Holder,
  name: Name,
): Holder[Name] {
  const clock = clockOf(holder[name]) ?? findFakeTimers();
  return (clock && Reflect.get(clock, `_${name}`)) ?? holder[name];
}

/** `performance.now()`, proof against fake timers, which also replace it on the real object. */
export function realPerformance(): FakeTimers["performance"] {
  const real = unfaked(globalThis, "performance");
  return { now: (Object.getPrototypeOf(real).now ?? real.now).bind(real) };
}
