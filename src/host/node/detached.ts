import { AsyncResource } from "node:async_hooks";

// Where a resource keeps the `AsyncLocalStorage` stores it inherited: up to Node 22, and from 24.
const STORE_KEYS = new Set(["kResourceStore", "context_frame"]);

let root: AsyncResource | undefined;

// Node offers no empty context, and this module may well be loaded in the middle of a request.
function createRoot(): AsyncResource {
  const resource = new AsyncResource("evwasm");
  for (const key of Object.getOwnPropertySymbols(resource)) {
    if (STORE_KEYS.has(key.description ?? "")) Reflect.set(resource, key, undefined);
  }
  return resource;
}

// A scope of its own keeps a store that the task sets with `enterWith` off the root.
function runInNewScope(task: () => void): void {
  new AsyncResource("evwasm").runInAsyncScope(task);
}

/** Runs `task` with no `AsyncLocalStorage` store. */
export function runDetached(task: () => void): void {
  root ??= createRoot();
  root.runInAsyncScope(runInNewScope, undefined, task);
}
