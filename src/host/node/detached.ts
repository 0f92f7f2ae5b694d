// Node offers no empty async context, so this makes one out of an `AsyncResource`.
//
// Up to Node 22, `AsyncLocalStorage` keeps its stores as properties of the current resource. A new
// resource inherits them, and `enterWith()` leaves them behind, so both kinds are wiped. Later
// versions keep a frame that the resource inherits once, and puts back on each entry.

import type { DetachedTask } from "../contract.js";
import { builtin } from "./builtin.js";
import { HAS_LIBUV } from "./runtime.js";

const { AsyncResource } = builtin("node:async_hooks");

const FRAME_KEY = "context_frame";
const INHERITED_KEYS = new Set(["kResourceStore", FRAME_KEY]);
const runInAsyncScope: (task: (inner: DetachedTask) => unknown, ...rest: unknown[]) => unknown =
  AsyncResource.prototype.runInAsyncScope;

class EmptyScope {
  readonly #resource = new AsyncResource("evwasm");
  readonly #storeKeys = Object.getOwnPropertySymbols(this.#resource).filter((key) =>
    INHERITED_KEYS.has(key.description ?? ""),
  );

  readonly #keepsFrame = this.#storeKeys.some((key) => key.description === FRAME_KEY);

  constructor() {
    this.#wipe();
    // The trap sees only the first write of each key, and spares every task a search for new ones.
    const noteNewKeys = new Proxy(AsyncResource.prototype, {
      set: (prototype, key, value, resource) => {
        if (typeof key === "symbol") this.#storeKeys.push(key);
        return Reflect.set(prototype, key, value, resource);
      },
    });
    Object.setPrototypeOf(this.#resource, noteNewKeys);
  }

  run(task: DetachedTask): void {
    try {
      if (this.#keepsFrame)
        while (runInAsyncScope.call(this.#resource, task) === true) this.#wipe();
      else runInAsyncScope.call(this.#resource, this.#repeat, this, task);
    } finally {
      if (this.#storeKeys.length > 0) this.#wipe();
    }
  }

  #repeat(task: DetachedTask): void {
    while (task() === true) {
      if (this.#storeKeys.length > 0) this.#wipe();
    }
  }

  #wipe(): void {
    for (const key of this.#storeKeys) Reflect.set(this.#resource, key, undefined);
  }
}

// A task may enter a context and then call back in here, so each level has a scope of its own.
const scopes: EmptyScope[] = [];
let depth = 0;

function runInEmptyScope(task: DetachedTask): void {
  scopes[depth] ??= new EmptyScope();
  const scope = scopes[depth++] as EmptyScope;
  try {
    scope.run(task);
  } finally {
    depth--;
  }
}

/** Deno and Bun hide the frame. The nearest to an empty one is that in which this module loads. */
function inImportScope(): (task: DetachedTask) => void {
  const resource = new AsyncResource("evwasm");
  return (task) => {
    while (resource.runInAsyncScope(task) === true);
  };
}

/** Runs `task` with no `AsyncLocalStorage` store, and keeps none that it sets. */
export const runDetached = HAS_LIBUV ? runInEmptyScope : inImportScope();
