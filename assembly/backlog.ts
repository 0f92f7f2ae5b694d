// Changes to the timers of a large loop that have been accepted, and are yet to be applied.
//
// One call at a time, their cache misses would come one after another. A backlog preloads all its
// records. It cannot be observed, because every other call applies it before it looks at the loop.

import { applyChange, Usual } from "./changes";
import { keyOf } from "./key";
import { Loop, Phase } from "./loop";
import { Record } from "./page";
import { keep } from "./preload";

export enum Kind {
  Again = 0,
  Stop = 1,
  /** The record's flags are added to this. */
  Start = 2,
}

@unmanaged
class Change {
  kind: Kind;
  handle: u32;
  time: f64;
  repeat: f64;
}

const CHANGE_BYTES: u32 = offsetof<Change>();
const CAPACITY: u32 = 256;
const CHANGES = memory.data(CAPACITY * CHANGE_BYTES, 8);

/** One loop at a time has a backlog. */
let holder = changetype<Loop>(0);
let end: usize = CHANGES;

export function addToBacklog(loop: Loop, kind: Kind, handle: u32, time: f64, repeat: f64): void {
  if (loop.phase !== Phase.Behind || end === CHANGES + CAPACITY * CHANGE_BYTES) {
    if (end !== CHANGES) applyBacklog();
    loop.checkIntact();
    holder = loop;
    loop.phase = Phase.Behind;
  }
  const change = changetype<Change>(end);
  end += CHANGE_BYTES;
  change.kind = kind;
  change.handle = handle;
  change.time = time;
  change.repeat = repeat;
}

export function applyBacklog(): void {
  const loop = holder;
  const last = end;
  end = CHANGES;
  loop.phase = Phase.Changing;
  let sink: i64 = 0;
  for (let at = CHANGES; at < last; at += CHANGE_BYTES) {
    const record = Record.of(changetype<Change>(at).handle);
    sink |= record.deadline | record.order;
  }
  keep(sink);
  for (let at = CHANGES; at < last; at += CHANGE_BYTES) {
    const change = changetype<Change>(at);
    const kind = change.kind;
    const handle = change.handle;
    if (kind === Kind.Again) {
      if (Usual.again(loop, handle, change.time)) continue;
    } else if (kind === Kind.Stop) {
      if (Usual.stop(loop, handle)) continue;
    } else if (Usual.start(loop, handle, keyOf(change.time), change.repeat, kind - Kind.Start)) {
      continue;
    }
    applyChange(loop, kind, handle, change.time, change.repeat);
  }
  loop.phase = Phase.Settled;
}
