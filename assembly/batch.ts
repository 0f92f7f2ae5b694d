// Changes to timers that have been accepted, and are yet to be applied.
//
// Among a million timers nearly every change misses the cache, and one call at a time those misses
// come one after another. A batch reads all its records first, so they overlap. It cannot be
// observed: every other export applies it before doing anything else. It cannot fail either,
// because it is only open while there is memory for a full batch.

import { beginChange, endChange } from "./guard";
import { Loop } from "./loop";
import { AGAIN, BATCH_CAPACITY, START, STOP } from "./shared";

@unmanaged
class Change {
  handle: u32;
  kind: u32;
  time: f64;
  repeat: f64;
}

const CHANGE_BYTES: u32 = offsetof<Change>();
const FIRST_CHANGE = memory.data(BATCH_CAPACITY * CHANGE_BYTES, 8);

/** The address of the loop that the batch is open for, or 0. */
let openFor: usize = 0;
let end: usize = FIRST_CHANGE;

/** Returns false if the batch is closed to this loop, or full. */
export function addToBatch(loop: Loop, handle: u32, kind: u32, time: f64, repeat: f64): bool {
  const isFull = end === FIRST_CHANGE + BATCH_CAPACITY * CHANGE_BYTES;
  if (changetype<usize>(loop) !== openFor || isFull) return false;
  const change = changetype<Change>(end);
  end += CHANGE_BYTES;
  change.handle = handle;
  change.kind = kind;
  change.time = time;
  change.repeat = repeat;
  return true;
}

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

/** Lets further changes be batched, if the loop is large enough to gain by it. */
export function openBatch(loop: Loop): void {
  if (loop.timers.hasRoomForBatch()) openFor = changetype<usize>(loop);
}

/** Applies and closes the batch, whichever loop it is for. */
export function closeBatch(): void {
  if (end !== FIRST_CHANGE) applyBatch();
  openFor = 0;
}

function applyBatch(): void {
  const loop = changetype<Loop>(openFor);
  const last = end;
  for (let address = FIRST_CHANGE; address < last; address += CHANGE_BYTES) {
    loop.table.preload(changetype<Change>(address).handle);
  }

  beginChange(loop);
  openFor = 0;
  end = FIRST_CHANGE;
  loop.timers.roomIsPromised = true;
  for (let address = FIRST_CHANGE; address < last; address += CHANGE_BYTES) {
    const change = changetype<Change>(address);
    const handle = change.handle;
    const kind = change.kind;
    const time = change.time;
    const repeat = change.repeat;
    inline.always(applyChange(loop, handle, kind, time, repeat));
  }
  loop.timers.roomIsPromised = false;
  endChange();
}
