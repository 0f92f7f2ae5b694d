// The parts of linear memory that the host touches itself, to spare a call for each item.

import {
  BATCH_CAPACITY,
  BATCH_ENTRY_DOUBLES,
  BATCH_ENTRY_WORDS,
  BATCH_LENGTH_WORD,
  BATCH_LOOP_WORD,
  CHANGE_HANDLE_WORD,
  CHANGE_KIND_WORD,
  CHANGE_REPEAT_DOUBLE,
  CHANGE_TIME_DOUBLE,
  LOOK_AHEAD,
  TAKEN_WORDS,
} from "../../assembly/shared.js";
import type { Core, Handle, LoopAddress } from "./exports.js";

// Growing the memory empties these views. The batch then looks closed, until they are renewed.
// Their length tells, because a read from an emptied view makes V8 discard the optimized code.
// They are not reached through the watcher, so that the processor can begin the next change while
// this one's watcher is still on its way from memory.
const views = {
  words: new Int32Array(0),
  doubles: new Float64Array(0),
  upcoming: new Int32Array(0),
  taken: new Int32Array(0),
};

/** Adds a change to the batch of `assembly/batch.ts`. Returns false if it is closed or full. */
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
  words[entry * BATCH_ENTRY_WORDS + CHANGE_HANDLE_WORD] = handle;
  words[entry * BATCH_ENTRY_WORDS + CHANGE_KIND_WORD] = kind;
  doubles[entry * BATCH_ENTRY_DOUBLES + CHANGE_TIME_DOUBLE] = time;
  doubles[entry * BATCH_ENTRY_DOUBLES + CHANGE_REPEAT_DOUBLE] = repeat;
  return true;
}

/** What `core.lookAhead` has listed. */
export function upcomingHandles(core: Core): Int32Array {
  renewViews(core);
  return views.upcoming;
}

/** What `core.takePending` has left. */
export function takenWords(core: Core): Int32Array {
  if (views.taken.length === 0) renewViews(core);
  return views.taken;
}

export function renewViews(core: Core): void {
  if (views.words.length > 0) return;
  const { buffer } = core.memory;
  const entries = BATCH_CAPACITY + 1;
  views.words = new Int32Array(buffer, core.batchAddress(), entries * BATCH_ENTRY_WORDS);
  views.doubles = new Float64Array(buffer, core.batchAddress(), entries * BATCH_ENTRY_DOUBLES);
  views.upcoming = new Int32Array(buffer, core.upcomingAddress(), LOOK_AHEAD);
  views.taken = new Int32Array(buffer, core.takenAddress(), TAKEN_WORDS);
}
