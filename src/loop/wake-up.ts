// How another thread wakes a loop: a flag in shared memory, and a byte in a pipe if it has one.

import { runtimeTimers } from "../common/runtime-timers.js";
import type { Native } from "./platform.js";

/** First, because a blocked thread waits on this word. */
const FLAG_WORD = 0;
export const PIPE_WORD = 1;
/** Counts the threads that have read the pipe's word and may be about to write to it. */
export const WRITERS_WORD = 2;
export const WAKE_UP_WORDS = 3;

// The values of the flag. A thread can be terminated in the middle of a wake-up, so others rely on
// one only once it is complete.
const CLEAR = 0;
const BEGUN = 1;
const COMPLETE = 2;

/** How often the flag is read where `Atomics.waitAsync` is missing, as in Firefox 140. */
const POLL_MILLISECONDS = 10;

/** Private words where the runtime shares no memory. `Atomics` works on those too. */
export function sharedWords(count: number): Int32Array {
  const Memory = globalThis.SharedArrayBuffer ?? ArrayBuffer;
  return new Int32Array(new Memory(count * Int32Array.BYTES_PER_ELEMENT));
}

/** Wakes the loop that has these cells. Any thread may call it, at any time. */
export function wakeUp(cells: Int32Array, native: Native | undefined): void {
  if (flagWakeUp(cells) === COMPLETE) return;
  Atomics.notify(cells, FLAG_WORD);
  native?.pokeWakePipe(cells, native.os);
  Atomics.compareExchange(cells, FLAG_WORD, BEGUN, COMPLETE);
}

/** Enough on the loop's own thread, which cannot be blocked and so needs no system call. */
export function flagWakeUp(cells: Int32Array): number {
  return Atomics.compareExchange(cells, FLAG_WORD, CLEAR, BEGUN);
}

/** Whether there has been one since the last call. */
export function takeWakeUp(cells: Int32Array): boolean {
  return Atomics.exchange(cells, FLAG_WORD, CLEAR) !== CLEAR;
}

/** Resolves once there may have been one. */
export async function nextWakeUp(cells: Int32Array): Promise<unknown> {
  if (!Atomics.waitAsync)
    return new Promise((resolve) => runtimeTimers().setTimeout(resolve, POLL_MILLISECONDS));
  return Atomics.waitAsync(cells, FLAG_WORD, CLEAR).value;
}

/** Ends a `nextWakeUp`, which would otherwise keep its loop for ever. */
export function dismissWaiter(cells: Int32Array): void {
  Atomics.notify(cells, FLAG_WORD);
}
