import { UnsupportedError } from "../../common/errors.js";
import type { DescriptorHooks, Unsubscribe } from "../os-contract.js";
import { runDetached } from "./detached.js";
import { watchWithLibuv } from "./libuv-signals.js";
import { isMainThread, RUNTIME_NAME } from "./runtime.js";
import { signalName } from "./signal-names.js";

/** Node starts with these ignored. */
const IGNORED_AT_START = new Set(["SIGPIPE", "SIGXFSZ"]);

function ignore(): void {}

// Without native code an ignored signal cannot be ignored again, and these two would then kill.
function keepHarmless(name: NodeJS.Signals): void {
  if (!IGNORED_AT_START.has(name) || process.listeners(name).includes(ignore)) return;
  runDetached(() => {
    process.on(name, ignore);
  });
}

function watchWithProcess(signal: number, onSignal: () => void): Unsubscribe {
  const name = signalName(signal);
  if (!name)
    throw new UnsupportedError(`signal ${signal}`, RUNTIME_NAME, "process.on has no name for it");
  runDetached(() => {
    process.on(name, onSignal);
  });
  return () => {
    keepHarmless(name);
    process.off(name, onSignal);
  };
}

export function watchSignal(
  signal: number,
  hooks: DescriptorHooks | undefined,
  onSignal: () => void,
): Unsubscribe {
  // As in Node. A terminated worker could not give the signal back.
  if (!isMainThread()) throw new UnsupportedError("signal watchers", RUNTIME_NAME, "in a worker");
  return hooks ? watchWithLibuv(signal, hooks, onSignal) : watchWithProcess(signal, onSignal);
}
