// Whether other threads may have children, for systems whose `waitid` cannot tell whose a child is.

import { builtin } from "./builtin.js";
import { isMainThread } from "./runtime.js";

let workers = 0;

/** `activeHandles` are Node's, as of now. */
export function countWorkers(activeHandles: object[]): void {
  // A worker from before the package was loaded shows only as a port, and its end not at all.
  workers += activeHandles.filter((handle) => handle.constructor.name === "MessagePort").length;
  builtin("node:diagnostics_channel").subscribe("worker_threads", (message) => {
    workers++;
    (message as { worker: NodeJS.EventEmitter }).worker.once("exit", () => workers--);
  });
}

export function isOnlyThread(): boolean {
  return workers === 0 && isMainThread();
}
