// A large loop's backlog: the starts, postponements and stops that it has yet to apply.
//
// One call at a time, their cache misses would come one after another. A backlog preloads all its
// records. It cannot be observed, because every other call applies it before it looks at the loop.

import { applyChange, Usual } from "./changes";
import { keyOf } from "./key";
import { Loop, Status } from "./loop";
import { UNIT_BYTES } from "./memory";
import { Record } from "./page";
import { keep } from "./preload";

/** Throws. */
declare function loopIsLost(): void;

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

/** A loop gets a backlog once a tree has more pages than this, and may not fit the cache. */
export const BACKLOG_FROM_PAGES: u32 = 256;
export const BACKLOG_BYTES: u32 = 8 * UNIT_BYTES;
const CHANGE_BYTES: u32 = offsetof<Change>();

export function addToBacklog(loop: Loop, kind: Kind, handle: u32, time: f64, repeat: f64): void {
  if (loop.status !== Status.Backlogged || loop.backlogBytes > BACKLOG_BYTES - CHANGE_BYTES) {
    loop.settle();
    loop.status = Status.Backlogged;
  }
  const change = changetype<Change>(loop.backlog + loop.backlogBytes);
  loop.backlogBytes += CHANGE_BYTES;
  change.kind = kind;
  change.handle = handle;
  change.time = time;
  change.repeat = repeat;
}

export function applyBacklog(loop: Loop): void {
  if (loop.status === Status.Changing) loopIsLost();
  const end = loop.backlog + loop.backlogBytes;
  loop.backlogBytes = 0;
  loop.status = Status.Changing;
  let sink: i64 = 0;
  for (let at = loop.backlog; at < end; at += CHANGE_BYTES) {
    const record = Record.of(changetype<Change>(at).handle);
    sink |= record.deadline | record.order;
  }
  keep(sink);
  for (let at = loop.backlog; at < end; at += CHANGE_BYTES) {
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
  loop.status = Status.Settled;
}
