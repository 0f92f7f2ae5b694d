// Nothing can interrupt a thread inside a native call, and the runtime waits for such a thread before
// it ends a worker or the process. So those waits are cut into slices.

import { isMainThread } from "../node/runtime.js";

/** Short, because Node stops its workers one after another. */
export const WORKER_SLICE_MS = 50;

export const LONGEST_SLICE_MS = 500;

/** `poll(2)` sets up each descriptor anew, so with many it takes longer slices to stay idle. */
const DESCRIPTORS_PER_MS = 20;

/** How long this thread may block in one call. -1 is for ever: the main thread ends only by itself. */
export function blockingSliceMs(polledDescriptors = 0): number {
  if (isMainThread()) return -1;
  const extra = Math.floor(polledDescriptors / DESCRIPTORS_PER_MS);
  return Math.min(WORKER_SLICE_MS + extra, LONGEST_SLICE_MS);
}
