import { UnsupportedError } from "../../common/errors.js";
import { queueMicrotask } from "../../common/runtime-timers.js";
import type { DescriptorHooks, Unsubscribe } from "../os-contract.js";
import { runDetached } from "./detached.js";
import { type SignalWatch, watchWithLibuv } from "./libuv-signals.js";
import { isMainThread, RUNTIME_NAME } from "./runtime.js";
import { signalName } from "./signal-names.js";
import { hostTimers } from "./timers.js";

/** Node starts with these ignored. */
const IGNORED_AT_START = new Set(["SIGPIPE", "SIGXFSZ"]);

function ignore(): void {}

function listen(name: NodeJS.Signals, listener: () => void): void {
  runDetached(() => {
    process.on(name, listener);
  });
}

// Without native code an ignored signal cannot be ignored again, and these two would then kill.
function keepHarmless(name: NodeJS.Signals): void {
  if (IGNORED_AT_START.has(name) && !process.listeners(name).includes(ignore)) listen(name, ignore);
}

function watchWithProcess(signal: number, onSignal: () => void): Unsubscribe {
  const name = signalName(signal);
  if (!name)
    throw new UnsupportedError(`signal ${signal}`, RUNTIME_NAME, "process.on has no name for it");
  listen(name, onSignal);
  return () => {
    keepHarmless(name);
    process.off(name, onSignal);
  };
}

/** Calls back once Node's event loop has polled, from whichever of its phases this is called. */
function afterNodeHasPolled(callback: () => void): void {
  const { setImmediate } = hostTimers;
  runDetached(() => {
    setImmediate(() => setImmediate(callback));
  });
}

/**
 * A native watch with a `process.on` listener beside it. Node, and libraries such as signal-exit,
 * take a signal that has no listener for one that is about to end the process.
 */
class AnnouncedWatch {
  readonly #name: NodeJS.Signals;
  #watch: SignalWatch | undefined;

  /** Arrivals that the loop has heard of before Node, as it does while it blocks the thread. */
  #unemitted = 0;

  constructor(signal: number, name: NodeJS.Signals, hooks: DescriptorHooks, onSignal: () => void) {
    this.#name = name;
    // The native watch comes first and goes last, since it puts back the earlier handler.
    this.#watch = watchWithLibuv(signal, hooks, () => {
      this.#unemitted++;
      onSignal();
    });
    try {
      listen(name, this.#onEmit);
    } catch (error) {
      this.#watch.close();
      throw error;
    }
  }

  close(): void {
    // Other listeners must not find themselves alone with a signal that a watcher has handled.
    const isAwaited = this.#unemitted > 0 && process.listenerCount(this.#name) > 1;
    if (isAwaited) afterNodeHasPolled(this.#stopListening);
    else this.#stopListening();
    this.#watch?.close();
    this.#watch = undefined;
  }

  readonly #onEmit = (): void => {
    if (this.#unemitted === 0) this.#watch?.drain();
    if (this.#unemitted > 0) this.#unemitted--;
    // The listeners after this one have yet to see it.
    if (!this.#watch && this.#unemitted === 0) queueMicrotask(this.#stopListening);
  };

  readonly #stopListening = (): void => {
    process.off(this.#name, this.#onEmit);
  };
}

export function watchSignal(
  signal: number,
  hooks: DescriptorHooks | undefined,
  onSignal: () => void,
): Unsubscribe {
  // As in Node. A terminated worker could not give the signal back.
  if (!isMainThread()) throw new UnsupportedError("signal watchers", RUNTIME_NAME, "in a worker");
  if (!hooks) return watchWithProcess(signal, onSignal);
  const name = signalName(signal);
  const watch = name
    ? new AnnouncedWatch(signal, name, hooks, onSignal)
    : watchWithLibuv(signal, hooks, onSignal);
  return () => watch.close();
}
