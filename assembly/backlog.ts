// Postponements and stops of a large loop that have been accepted, and are yet to be applied.
//
// Among a million timers nearly each of them misses the cache, and one call at a time those misses
// come one after another. A backlog reads all its records first, so they overlap. It cannot be
// observed, because every other call applies it before it looks at the loop.

import { againAny } from "./changes";
import { STOPPED } from "./key";
import { Loop, Phase } from "./loop";
import { Record } from "./page";
import { keep } from "./preload";
import { setDeadline } from "./schedule";

@unmanaged
class Change {
  /** The time to postpone from, or NaN to stop. */
  now: f64;
  handle: u32;
}

const CHANGE_BYTES: u32 = 16;
const CAPACITY: u32 = 128;
const CHANGES = memory.data(CAPACITY * CHANGE_BYTES, 8);

/** One loop at a time has a backlog. */
let holder = changetype<Loop>(0);
let end: usize = CHANGES;

/** Returns false, because nobody is waiting to hear of it. */
export function addToBacklog(loop: Loop, handle: u32, now: f64): bool {
  if (loop.phase !== Phase.Behind || end === CHANGES + CAPACITY * CHANGE_BYTES) {
    if (end !== CHANGES) applyBacklog();
    loop.checkIntact();
    holder = loop;
    loop.phase = Phase.Behind;
  }
  changetype<Change>(end).now = now;
  changetype<Change>(end).handle = handle;
  end += CHANGE_BYTES;
  return false;
}

export function applyBacklog(): void {
  const last = end;
  end = CHANGES;
  holder.phase = Phase.Changing;
  let sink: i64 = 0;
  for (let at = CHANGES; at < last; at += CHANGE_BYTES) {
    const record = Record.of(changetype<Change>(at).handle);
    sink |= record.deadline | record.order;
  }
  keep(sink);
  for (let at = CHANGES; at < last; at += CHANGE_BYTES) {
    const handle = changetype<Change>(at).handle;
    const now = changetype<Change>(at).now;
    if (!(now >= 0)) setDeadline(holder, handle, STOPPED, Record.of(handle).order);
    else if (!holder.postpone(handle, now)) againAny(holder, handle, now);
  }
  holder.phase = Phase.Settled;
}
