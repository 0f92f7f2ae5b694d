import { globalTimers, REPLACED_TIMERS } from "../common/runtime-timers.js";
import type { TimerFunctions } from "./types.js";

const NAMES = ["setTimeout", "clearTimeout", "setInterval", "clearInterval"] as const;

interface Installation {
  readonly functions: TimerFunctions;
}

/** The last one is in force. They may be undone in any order. */
const installations: Installation[] = [];

/** The globals from before the first installation. */
let replaced: TimerFunctions;

function copy(from: TimerFunctions, to: object): TimerFunctions {
  for (const name of NAMES) Reflect.set(to, name, from[name]);
  return to as TimerFunctions;
}

function rememberGlobals(): void {
  replaced = copy(globalThis, {});
  Object.defineProperty(globalThis, REPLACED_TIMERS, { value: globalTimers(), configurable: true });
}

/** Replaces the four globals, and returns a function that undoes that. */
export function replaceGlobals(functions: TimerFunctions): () => void {
  if (installations.length === 0) rememberGlobals();
  const installation = { functions };
  installations.push(installation);
  copy(functions, globalThis);

  return () => {
    installations.splice(installations.indexOf(installation), 1);
    copy(installations.at(-1)?.functions ?? replaced, globalThis);
    if (installations.length === 0) Reflect.deleteProperty(globalThis, REPLACED_TIMERS);
  };
}
