import process from "node:process";

/** The CPU time of this process so far, on all threads. */
export function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** What the heap and its buffers hold after garbage collection. It needs `--expose-gc`. */
export function heapBytes() {
  // The second collection completes the freeing of buffers that the first one found.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
