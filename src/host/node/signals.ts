import { UnsupportedError } from "../../errors.js";
import type { DescriptorHooks, Unsubscribe } from "../system-contract.js";
import { runDetached } from "./detached.js";
import { watchWithLibuv } from "./libuv-signals.js";
import { isMainThread, RUNTIME_NAME } from "./runtime.js";
import { signalName } from "./signal-names.js";

/** Node starts with these ignored. */
const IGNORED_AT_START = new Set(["SIGPIPE", "SIGXFSZ"]);

function ignore(): void {}

// When libuv lets go of a signal it sets the default action, and these two would kill in the moment
// before they could be ignored again. So it is never allowed to let go of them.
function keepHarmless(signal: number): void {
  const name = signalName(signal);
  if (!name || !IGNORED_AT_START.has(name) || process.listeners(name).includes(ignore)) return;
  runDetached(() => {
    process.on(name, ignore);
  });
}

function watchWithProcess(signal: number, onSignal: () => void): Unsubscribe {
  const name = signalName(signal);
  if (!name) throw new UnsupportedError(`signal ${signal}`, RUNTIME_NAME, "on BACKEND_HOST");
  runDetached(() => {
    process.on(name, onSignal);
  });
  return () => process.off(name, onSignal);
}

export function watchSignal(
  signal: number,
  hooks: DescriptorHooks | undefined,
  onSignal: () => void,
): Unsubscribe {
  // As in Node. A terminated worker could not give the signal back.
  if (!isMainThread()) throw new UnsupportedError("signal watchers", RUNTIME_NAME, "in a worker");
  const unsubscribe = hooks
    ? watchWithLibuv(signal, hooks, onSignal)
    : watchWithProcess(signal, onSignal);
  return () => {
    keepHarmless(signal);
    unsubscribe();
  };
}
