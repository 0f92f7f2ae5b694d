import type { FakeTimers } from "../common/fake-timers.js";
import type { TimerFunctions } from "./types.js";

type Start = (callback: unknown, delay?: unknown, ...args: unknown[]) => unknown;
type Clear = (handle: unknown) => void;

const PROMISE_FORM = Symbol.for("nodejs.util.promisify.custom");

/** Like `own`, but while fake timers are on, new timers go to the globals that the test controls. */
export function handingOver(
  own: TimerFunctions,
  findFake: () => FakeTimers | undefined,
): TimerFunctions {
  let seen: unknown;
  let handsOver = false;

  function isFaked(): boolean {
    if (seen !== globalThis.setTimeout) {
      seen = globalThis.setTimeout;
      // An `install()` after the fakes has put these very functions among the globals.
      handsOver = seen !== setTimeout && findFake() !== undefined;
    }
    return handsOver;
  }

  const { setTimeout: ownTimeout, setInterval: ownInterval, clearTimeout: ownClear } = own;

  function setTimeout(callback: unknown, ...rest: unknown[]): unknown {
    if (isFaked()) return (globalThis.setTimeout as Start)(callback, ...rest);
    return (ownTimeout as Start)(callback, ...rest);
  }

  function setInterval(callback: unknown, ...rest: unknown[]): unknown {
    const isReplaced = isFaked() && (globalThis.setInterval as Start) !== setInterval;
    return ((isReplaced ? globalThis.setInterval : ownInterval) as Start)(callback, ...rest);
  }

  // The handle may be from before the fakes. Neither side acts on the other's.
  function clear(handle: unknown): void {
    (ownClear as Clear)(handle);
    if (isFaked() && globalThis.clearTimeout !== clear) (globalThis.clearTimeout as Clear)(handle);
  }

  const ownPromiseForm: Start | undefined = Reflect.get(ownTimeout, PROMISE_FORM);
  if (ownPromiseForm) {
    Reflect.set(setTimeout, PROMISE_FORM, (...args: Parameters<Start>) => {
      const faked: Start | undefined = Reflect.get(globalThis.setTimeout, PROMISE_FORM);
      return ((isFaked() && faked) || ownPromiseForm)(...args);
    });
  }
  return { setTimeout, setInterval, clearTimeout: clear, clearInterval: clear } as TimerFunctions;
}
