// Restarts and stops timers, through the core's batch while it is open. See `assembly/batch.ts`.

import {
  BATCH_CAPACITY,
  BATCH_ENTRY_BYTES,
  BATCH_LENGTH_WORD,
  BATCH_LOOP_WORD,
  CHANGE_HANDLE_WORD,
  CHANGE_KIND_WORD,
  CHANGE_REPEAT_DOUBLE,
  CHANGE_TIME_DOUBLE,
} from "../../assembly/shared.js";
import type { Core, Handle, LoopAddress } from "./exports.js";

const ENTRY_WORDS = BATCH_ENTRY_BYTES / Int32Array.BYTES_PER_ELEMENT;
const ENTRY_DOUBLES = BATCH_ENTRY_BYTES / Float64Array.BYTES_PER_ELEMENT;

// Growing the memory empties these views. The batch then looks closed, until they are renewed.
// They are not reached through the watcher, so that the processor can begin the next change while
// this one's watcher is still on its way from memory.
const views = { words: new Int32Array(0), doubles: new Float64Array(0) };

/** Adds a change to the batch. Returns false if it is closed or full. */
export function batchChange(
  loop: LoopAddress,
  handle: Handle,
  kind: number,
  time: number,
  repeat: number,
): boolean {
  const { words, doubles } = views;
  if (words.length === 0 || words[BATCH_LOOP_WORD] !== loop) return false;
  const entry = (words[BATCH_LENGTH_WORD] as number) + 1;
  if (entry > BATCH_CAPACITY) return false;

  words[BATCH_LENGTH_WORD] = entry;
  words[entry * ENTRY_WORDS + CHANGE_HANDLE_WORD] = handle;
  words[entry * ENTRY_WORDS + CHANGE_KIND_WORD] = kind;
  doubles[entry * ENTRY_DOUBLES + CHANGE_TIME_DOUBLE] = time;
  doubles[entry * ENTRY_DOUBLES + CHANGE_REPEAT_DOUBLE] = repeat;
  return true;
}

export function renewViews(core: Core): void {
  if (views.words.length > 0) return;
  const { buffer } = core.memory;
  const entries = BATCH_CAPACITY + 1;
  views.words = new Int32Array(buffer, core.batchAddress(), entries * ENTRY_WORDS);
  views.doubles = new Float64Array(buffer, core.batchAddress(), entries * ENTRY_DOUBLES);
}
