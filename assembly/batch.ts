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

export function isBatchOpen(loop: Loop): bool {
  return (
    changetype<usize>(loop) === openFor && end !== FIRST_CHANGE + BATCH_CAPACITY * CHANGE_BYTES
  );
}

export function addToBatch(handle: u32, kind: u32, time: f64, repeat: f64): void {
  const change = changetype<Change>(end);
  end += CHANGE_BYTES;
  change.handle = handle;
  change.kind = kind;
  change.time = time;
  change.repeat = repeat;
}

/**
 * Applies one change while the batch is closed. Returns false, with nothing changed, when memory is
 * short. Further changes are batched, if the loop is large enough to gain by it.
 */
export function changeAtOnce(loop: Loop, handle: u32, kind: u32, time: f64, repeat: f64): bool {
  addToBatch(handle, kind, time, repeat);
  const applied = applyBatch(loop, false);
  if (beginChange(loop).timers.hasRoomForBatch()) openFor = changetype<usize>(loop);
  endChange();
  return applied;
}

/** Applies and closes the batch, whichever loop it is for. */
export function closeBatch(): void {
  if (openFor && end !== FIRST_CHANGE) applyBatch(changetype<Loop>(openFor), true);
  // This also drops what a `changeAtOnce` left behind when the stack overflowed.
  end = FIRST_CHANGE;
  openFor = 0;
}

/** Returns whether the last change had the memory that it needed. */
function applyBatch(loop: Loop, roomIsPromised: bool): bool {
  const last = end;
  for (let address = FIRST_CHANGE; address < last; address += CHANGE_BYTES) {
    loop.table.preload(changetype<Change>(address).handle);
  }

  beginChange(loop);
  openFor = 0;
  end = FIRST_CHANGE;
  loop.timers.roomIsPromised = roomIsPromised;
  let applied = true;
  for (let address = FIRST_CHANGE; address < last; address += CHANGE_BYTES) {
    applied = inline.always(applyChange(loop, changetype<Change>(address)));
  }
  endChange();
  return applied;
}

function applyChange(loop: Loop, change: Change): bool {
  const handle = change.handle;
  const kind = change.kind;
  const record = loop.table.get(handle);
  const isAgain = kind === AGAIN && record.repeat > 0;
  if (kind === STOP || (kind === AGAIN && !isAgain)) {
    inline.always(loop.stop(handle));
    return true;
  }
  const repeat = isAgain ? record.repeat : change.repeat;
  const deadline = isAgain ? change.time + repeat : change.time;
  if (!loop.startTimer(record, handle, deadline, repeat)) return false;
  if (kind !== START) loop.clearPending(record);
  return true;
}
