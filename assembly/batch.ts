// Changes to timers that the host has written into memory, and the core has yet to apply.
//
// Among a million timers nearly every change misses the cache, and one call at a time those misses
// come one after another. A batch reads all its records first, so they overlap. It cannot be
// observed: every export applies it before doing anything else. It cannot fail either, because it
// is only open while there is memory for a full batch.

import { beginChange, endChange } from "./guard";
import { Loop } from "./loop";
import {
  AGAIN,
  BATCH_CAPACITY,
  BATCH_ENTRY_WORDS,
  BATCH_LENGTH_WORD,
  BATCH_LOOP_WORD,
  CHANGE_HANDLE_WORD,
  CHANGE_KIND_WORD,
  CHANGE_REPEAT_DOUBLE,
  CHANGE_TIME_DOUBLE,
  START,
  STOP,
} from "./shared";

const ENTRY_BYTES = BATCH_ENTRY_WORDS * 4;

export const BATCH = memory.data((BATCH_CAPACITY + 1) * ENTRY_BYTES, 8);

const FIRST_CHANGE = BATCH + ENTRY_BYTES;

/** Returns false, with nothing changed, when memory is short. */
export function applyChange(loop: Loop, handle: u32, kind: u32, time: f64, repeat: f64): bool {
  const record = loop.table.get(handle);
  const isAgain = kind === AGAIN && record.repeat > 0;
  if (kind === STOP || (kind === AGAIN && !isAgain)) {
    loop.stop(handle);
    return true;
  }
  const deadline = isAgain ? time + record.repeat : time;
  if (!loop.startTimer(record, handle, deadline, isAgain ? record.repeat : repeat)) return false;
  if (kind !== START) loop.clearPending(record);
  return true;
}

/** Lets the host batch further changes, if the loop is large enough to gain by it. */
export function openBatch(loop: Loop): void {
  if (loop.timers.hasRoomForBatch()) store<Loop>(BATCH, loop, BATCH_LOOP_WORD * 4);
}

/** Applies and closes the batch, whichever loop it is for. */
export function closeBatch(): void {
  if (load<u32>(BATCH, BATCH_LENGTH_WORD * 4)) applyBatch();
  store<usize>(BATCH, 0, BATCH_LOOP_WORD * 4);
}

function applyBatch(): void {
  const loop = load<Loop>(BATCH, BATCH_LOOP_WORD * 4);
  const end = FIRST_CHANGE + load<u32>(BATCH, BATCH_LENGTH_WORD * 4) * ENTRY_BYTES;
  for (let change = FIRST_CHANGE; change < end; change += ENTRY_BYTES) {
    loop.table.preload(load<u32>(change, CHANGE_HANDLE_WORD * 4));
  }

  beginChange(loop);
  store<u32>(BATCH, 0, BATCH_LENGTH_WORD * 4);
  loop.timers.roomIsPromised = true;
  for (let change = FIRST_CHANGE; change < end; change += ENTRY_BYTES) {
    inline.always(
      applyChange(
        loop,
        load<u32>(change, CHANGE_HANDLE_WORD * 4),
        load<u32>(change, CHANGE_KIND_WORD * 4),
        load<f64>(change, CHANGE_TIME_DOUBLE * 8),
        load<f64>(change, CHANGE_REPEAT_DOUBLE * 8),
      ),
    );
  }
  loop.timers.roomIsPromised = false;
  endChange();
}
