// Deno's own timers are built on a few functions that it does not document. Its public stand-ins
// cost a microsecond a call, so these are used where they are found to work.

import type { AsyncResource } from "node:async_hooks";
import { builtin } from "../../host/node/builtin.js";

interface DenoCore {
  runNextTicks(): void;
  getAsyncContext(): unknown;
  setAsyncContext(context: unknown): void;
}

type Resource = typeof AsyncResource;

const deno = Reflect.get(globalThis, "Deno");

/** Undefined on other runtimes. */
export const denoCore: Partial<DenoCore> | undefined = deno?.[deno.internal]?.core;

function carriesStores(core: Partial<DenoCore> | undefined): core is DenoCore {
  const { getAsyncContext, setAsyncContext } = core ?? {};
  if (!getAsyncContext || !setAsyncContext) return false;
  const storage = new (builtin("node:async_hooks").AsyncLocalStorage)<boolean>();
  const outer = getAsyncContext();
  setAsyncContext(storage.run(true, getAsyncContext));
  const store = storage.getStore();
  setAsyncContext(outer);
  return store === true;
}

/** As much of `AsyncResource` as a timeout needs. Async hooks do not see it. */
export function denoResource(): Resource | undefined {
  if (!carriesStores(denoCore)) return undefined;
  const { getAsyncContext, setAsyncContext } = denoCore;

  class ContextHolder {
    private readonly context = getAsyncContext();

    runInAsyncScope(task: () => void, receiver: unknown): void {
      const outer = getAsyncContext();
      setAsyncContext(this.context);
      try {
        task.call(receiver);
      } finally {
        setAsyncContext(outer);
      }
    }

    emitDestroy(): void {}
  }
  return ContextHolder as unknown as Resource;
}
