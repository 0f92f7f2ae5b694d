// How another thread wakes a loop: a flag in shared memory, and a byte in a pipe if it has one.

import type { SystemLayer } from "../system/layer.js";

/** First, because a blocked thread waits on this word. */
const RUNG_WORD = 0;
export const PIPE_WORD = 1;
/** Counts the threads that have read the pipe's word and may be about to write to it. */
export const WRITERS_WORD = 2;
export const BELL_WORDS = 3;

// The values of the first word. A thread can be terminated in the middle of a ring, so others rely
// on a ring only once it is complete.
const SILENT = 0;
const RINGING = 1;
const COMPLETE = 2;

/** Private words where the runtime shares no memory. `Atomics` works on those too. */
export function sharedWords(count: number): Int32Array {
  const Memory = globalThis.SharedArrayBuffer ?? ArrayBuffer;
  return new Int32Array(new Memory(count * Int32Array.BYTES_PER_ELEMENT));
}

/** Wakes the loop whose bell has these cells. Any thread may call it, at any time. */
export function ring(cells: Int32Array, system: SystemLayer | undefined): void {
  if (ringQuietly(cells) === COMPLETE) return;
  Atomics.notify(cells, RUNG_WORD);
  system?.pokeBell(cells);
  Atomics.compareExchange(cells, RUNG_WORD, RINGING, COMPLETE);
}

/** Enough on the loop's own thread, which cannot be blocked and so needs no system call. */
export function ringQuietly(cells: Int32Array): number {
  return Atomics.compareExchange(cells, RUNG_WORD, SILENT, RINGING);
}

/** Whether it has rung since the last call. */
export function takeRing(cells: Int32Array): boolean {
  return Atomics.exchange(cells, RUNG_WORD, SILENT) !== SILENT;
}

/** Resolves once it may have rung. */
export async function whenRung(cells: Int32Array): Promise<unknown> {
  return Atomics.waitAsync(cells, RUNG_WORD, SILENT).value;
}

/** Ends a `whenRung`, which would otherwise keep its loop for ever. */
export function dismissWaiter(cells: Int32Array): void {
  Atomics.notify(cells, RUNG_WORD);
}
