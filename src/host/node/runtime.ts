// Deno and Bun speak Node's APIs, so all three share this host.

import { builtin } from "./builtin.js";

const { bun, deno } = process.versions;

/** Deno and Bun only imitate libuv. Bun aborts the process on a call that it lacks. */
export const HAS_LIBUV = !bun && !deno;

export const IS_BUN = Boolean(bun);

const NAME_AND_VERSION = deno ? `Deno ${deno}` : bun ? `Bun ${bun}` : `Node ${process.version}`;

/** How errors name this runtime. */
export const RUNTIME_NAME = `${NAME_AND_VERSION} on ${process.platform}-${process.arch}`;

interface DenoPermissions {
  querySync(permission: { name: "env"; variable: string }): { state: string };
}

/** Undefined as well where Deno would have to ask for permission. */
export function environmentVariable(variable: string): string | undefined {
  const permissions: DenoPermissions | undefined = Reflect.get(globalThis, "Deno")?.permissions;
  const mayRead =
    !permissions || permissions.querySync({ name: "env", variable }).state === "granted";
  return mayRead ? process.env[variable] : undefined;
}

/** Whether Deno has refused something for want of a permission. Its message names the flag. */
export function isRefusal(error: unknown): error is Error {
  return error instanceof Error && error.name === "NotCapable";
}

export function isMainThread(): boolean {
  // Deno's `isMainThread` is true in a web worker too.
  if (deno && "WorkerGlobalScope" in globalThis) return false;
  return builtin("node:worker_threads").isMainThread;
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
