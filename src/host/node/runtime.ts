/** How errors name this runtime. */
export const RUNTIME_NAME = `Node ${process.version} on ${process.platform}-${process.arch}`;

// The module is loaded on need, because it is slow to load.
export function isMainThread(): boolean {
  return process.getBuiltinModule("node:worker_threads").isMainThread;
}

const releases = new Set<() => void>();

function releaseAll(): void {
  for (const release of releases) release();
}

// No finalizer runs when a worker ends, and the descriptors that it opened belong to the process.
export function atThreadExit(release: () => void): () => void {
  if (isMainThread()) return () => {};
  if (releases.size === 0) process.on("exit", releaseAll);
  releases.add(release);
  return () => {
    releases.delete(release);
    if (releases.size === 0) process.off("exit", releaseAll);
  };
}
