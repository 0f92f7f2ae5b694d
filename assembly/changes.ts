// Starting, postponing and stopping, which are what a busy program pays for. Each first tries the
// usual case, which writes to one record and makes no call.

import { addToBacklog } from "./backlog";
import { Key, keyOf, STOPPED } from "./key";
import { NO_KEEPALIVE } from "./layout";
import { Loop, Phase } from "./loop";
import { Page, QUEUED, Record } from "./page";
import { setDeadline } from "./schedule";

/** A loop with more active records than this may have outgrown the cache. */
const CACHED_RECORDS: u32 = 32768;

export function start(loop: Loop, handle: u32, deadline: f64, repeat: f64, flags: i32): void {
  const record = Record.of(handle);
  const key = keyOf(deadline);
  // The newest start loses every tie, so an equal bound covers it.
  if (loop.phase === Phase.Settled && key > loop.dueUpTo && key >= Page.groupBoundOf(handle)) {
    if (record.deadline === STOPPED && !(record.order & QUEUED)) {
      record.deadline = key;
      record.repeat = repeat;
      record.order = loop.nextOrder() | flags;
      loop.countActive(handle, 1);
      return;
    }
  }
  startAny(loop, handle, key, repeat, flags);
}

function startAny(loop: Loop, handle: u32, deadline: Key, repeat: f64, flags: i32): void {
  loop.beginChange();
  const queued = Record.of(handle).order & QUEUED;
  setDeadline(loop, handle, deadline, loop.nextOrder() | queued | flags);
  if (!queued) Record.of(handle).repeat = repeat;
  loop.endChange();
}

export function again(loop: Loop, handle: u32, now: f64): bool {
  if (loop.active > CACHED_RECORDS && !loop.isAwaited) return addToBacklog(loop, handle, now);
  const deadline = now + Record.of(handle).repeat;
  if (loop.phase === Phase.Settled && loop.postpone(handle, now)) return deadline <= loop.horizon;
  loop.beginChange();
  againAny(loop, handle, now);
  loop.endChange();
  return loop.isAwaited;
}

export function againAny(loop: Loop, handle: u32, now: f64): void {
  const record = Record.of(handle);
  assert(!(record.order & QUEUED), "a queued record has no repeat");
  const deadline = record.repeat > 0 ? keyOf(now + record.repeat) : STOPPED;
  const order = record.repeat > 0 ? loop.nextOrder() | (record.order & NO_KEEPALIVE) : record.order;
  setDeadline(loop, handle, deadline, order);
}

export function stop(loop: Loop, handle: u32): bool {
  if (loop.active > CACHED_RECORDS && !loop.isAwaited) return addToBacklog(loop, handle, NaN);
  if (loop.phase === Phase.Settled && !loop.isCounted) loop.stop(handle);
  else stopAny(loop, handle);
  // Waking for a timer that has stopped does no harm, but staying alive for it does.
  return loop.isAwaited && (!loop.keepaliveCount || loop.horizon === Infinity);
}

function stopAny(loop: Loop, handle: u32): void {
  loop.beginChange();
  setDeadline(loop, handle, STOPPED, Record.of(handle).order);
  loop.endChange();
}
