import type { Watcher } from "./watcher.js";

// One listener a signal, however many watchers share it: runtimes warn about long listener lists,
// and search them linearly. A stopped watcher is forgotten, so a lasting signal does not retain it.
const watchersBySignal = new WeakMap<AbortSignal, Set<Watcher>>();

function stopAll(this: AbortSignal): void {
  for (const watcher of watchersBySignal.get(this) ?? []) watcher.stop();
}

export function stopOnAbort(signal: AbortSignal, watcher: Watcher): void {
  let watchers = watchersBySignal.get(signal);
  if (!watchers) {
    watchers = new Set();
    watchersBySignal.set(signal, watchers);
    signal.addEventListener("abort", stopAll);
  }
  watchers.add(watcher);
}

export function forgetOnAbort(signal: AbortSignal, watcher: Watcher): void {
  const watchers = watchersBySignal.get(signal);
  watchers?.delete(watcher);
  if (watchers?.size !== 0) return;
  watchersBySignal.delete(signal);
  signal.removeEventListener("abort", stopAll);
}
