import { UnsupportedError } from "../../errors.js";
import type { DescriptorHooks, Unsubscribe } from "../system-contract.js";
import { runDetached } from "./detached.js";
import { watchWithLibuv } from "./libuv-signals.js";
import { isMainThread, RUNTIME_NAME } from "./runtime.js";
import { signalName } from "./signal-names.js";

/** Node starts with these ignored, but lets them kill once their last listener has gone. */
const IGNORED_AT_START = new Set(["SIGPIPE", "SIGXFSZ"]);

function ignore(): void {}

function watchWithProcess(signal: number, onSignal: () => void): Unsubscribe {
  const name = signalName(signal);
  if (!name) throw new UnsupportedError(`signal ${signal}`, RUNTIME_NAME, "on BACKEND_HOST");
  runDetached(() => {
    if (IGNORED_AT_START.has(name) && !process.listeners(name).includes(ignore)) {
      process.on(name, ignore);
    }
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
  return hooks ? watchWithLibuv(signal, hooks, onSignal) : watchWithProcess(signal, onSignal);
}
