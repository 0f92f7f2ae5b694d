// Starting, postponing and stopping, which are what a busy program pays for. Each first tries the
// usual case, which writes to one record and makes no call.

import { addToBacklog, Kind } from "./backlog";
import { Key, keyOf, STOPPED } from "./key";
import { NO_KEEPALIVE } from "./layout";
import { Loop, Status } from "./loop";
import { Page, QUEUED, Record } from "./page";
import { setDeadline } from "./schedule";

/** Each of these changes nothing, and returns false, unless it is the usual case. */
export class Usual {
  /** A stopped record gets a deadline that its bounds cover. The newest start loses every tie. */
  @inline
  static start(loop: Loop, handle: u32, deadline: Key, repeat: f64, flags: i32): bool {
    const record = Record.of(handle);
    if (record.deadline !== STOPPED || record.order & QUEUED) return false;
    if (deadline <= loop.dueUpTo || deadline < Page.groupBoundOf(handle)) return false;
    record.deadline = deadline;
    record.repeat = repeat;
    record.order = loop.nextOrder() | flags;
    loop.countActive(handle, 1);
    return true;
  }

  /** A timer whose deadline has not come moves later. */
  @inline
  static again(loop: Loop, handle: u32, now: f64): bool {
    const record = Record.of(handle);
    // Timer time is never negative, so these bits are keys.
    const deadline = reinterpret<Key>(now + record.repeat);
    if (record.deadline <= max(reinterpret<Key>(now), loop.dueUpTo)) return false;
    if (record.deadline > deadline) return false;
    record.deadline = deadline;
    record.order = loop.nextOrder() | (record.order & NO_KEEPALIVE);
    return true;
  }

  /** No count of due timers has to be kept. */
  @inline
  static stop(loop: Loop, handle: u32): bool {
    if (loop.isCounted) return false;
    if (Record.of(handle).deadline === STOPPED) return true;
    Record.of(handle).deadline = STOPPED;
    loop.countActive(handle, -1);
    return true;
  }
}

export function start(loop: Loop, handle: u32, deadline: f64, repeat: f64, flags: i32): void {
  if (loop.status === Status.Backlogged)
    addToBacklog(loop, Kind.Start + flags, handle, deadline, repeat);
  else if (
    loop.status !== Status.Settled ||
    !Usual.start(loop, handle, keyOf(deadline), repeat, flags)
  ) {
    change(loop, Kind.Start + flags, handle, deadline, repeat);
  }
}

export function again(loop: Loop, handle: u32, now: f64): bool {
  if (loop.backlog && !loop.isAwaited) {
    addToBacklog(loop, Kind.Again, handle, now, 0);
    return false;
  }
  if (loop.status === Status.Settled && Usual.again(loop, handle, now)) {
    return now + Record.of(handle).repeat <= loop.horizon;
  }
  change(loop, Kind.Again, handle, now, 0);
  return loop.isAwaited;
}

export function stop(loop: Loop, handle: u32): bool {
  if (loop.backlog && !loop.isAwaited) {
    addToBacklog(loop, Kind.Stop, handle, 0, 0);
    return false;
  }
  if (loop.status !== Status.Settled || !Usual.stop(loop, handle))
    change(loop, Kind.Stop, handle, 0, 0);
  // Waking for a timer that has stopped does no harm, but staying alive for it does.
  return loop.isAwaited && (!loop.keepaliveCount || loop.horizon === Infinity);
}

function change(loop: Loop, kind: Kind, handle: u32, time: f64, repeat: f64): void {
  loop.beginChange();
  applyChange(loop, kind, handle, time, repeat);
  loop.endChange();
}

/** Any case. `time` is a start's deadline, or the present for `again`. */
export function applyChange(loop: Loop, kind: Kind, handle: u32, time: f64, repeat: f64): void {
  const record = Record.of(handle);
  const queued = record.order & QUEUED;
  assert(kind !== Kind.Again || !queued, "a queued record has no repeat");
  if (kind >= Kind.Start) {
    setDeadline(loop, handle, keyOf(time), loop.nextOrder() | queued | (kind - Kind.Start));
    if (!queued) record.repeat = repeat;
  } else if (kind === Kind.Again && record.repeat > 0) {
    const order = loop.nextOrder() | (record.order & NO_KEEPALIVE);
    setDeadline(loop, handle, keyOf(time + record.repeat), order);
  } else {
    setDeadline(loop, handle, STOPPED, record.order);
  }
}
