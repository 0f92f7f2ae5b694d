// Deno and Bun speak Node's APIs, so all three share this host.

import { builtin } from "./builtin.js";

const { bun, deno } = process.versions;

/** Deno and Bun only imitate libuv. Bun aborts the process on a call that it lacks. */
export const HAS_LIBUV = !bun && !deno;

export const IS_BUN = Boolean(bun);

export const IS_DENO = Boolean(deno);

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

/** The `code` of one of Node's errors. By shape, since a test runner may have replaced `Error`. */
export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? "";
}

/** Whether Deno, or Node under `--permission`, has refused something for want of a permission. */
export function isRefusal(error: unknown): boolean {
  const { name } = (error ?? {}) as Partial<Error>;
  return name === "NotCapable" || codeOf(error) === "ERR_ACCESS_DENIED";
}

const SHORTAGES = new Set(["EMFILE", "ENFILE", "ENOMEM", "ENOSPC", "ENOBUFS", "EAGAIN", "EINTR"]);

/** Whether a system call has failed for a reason that will pass. */
export function isShortage(error: unknown): error is Error {
  return SHORTAGES.has(codeOf(error));
}

let isMain: boolean | undefined;

export function isMainThread(): boolean {
  // Deno's `isMainThread` is true in a web worker too.
  isMain ??=
    !(deno && "WorkerGlobalScope" in globalThis) && builtin("node:worker_threads").isMainThread;
  return isMain;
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
