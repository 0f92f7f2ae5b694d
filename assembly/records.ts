// The calls that read one record, and the less frequent ones that change it.

import { keyOf, STOPPED, timeOf } from "./key";
import { NO_KEEPALIVE } from "./layout";
import { Loop } from "./loop";
import { QUEUED, Record } from "./page";
import { nextFiringOf, renewalOf, setDeadline } from "./schedule";

export function move(loop: Loop, handle: u32, deadline: f64): void {
  loop.beginChange();
  // Adding 0 turns -0 into 0, whose key would differ.
  setDeadline(loop, handle, keyOf(deadline + 0), Record.of(handle).order);
  loop.endChange();
}

export function takeDue(loop: Loop, handle: u32): void {
  loop.beginChange();
  assert(loop.isDue(handle), "the timer is not due");
  setDeadline(loop, handle, renewalOf(loop, Record.of(handle)), Record.of(handle).order);
  loop.endChange();
}

export function transfer(loop: Loop, from: u32, to: u32): void {
  loop.beginChange();
  const record = Record.of(from);
  assert(!(record.order & QUEUED) && !loop.isDue(from), "a pending record must stay put");
  setDeadline(loop, to, record.deadline, record.order);
  Record.of(to).repeat = record.repeat;
  setDeadline(loop, from, STOPPED, record.order);
  loop.endChange();
}

export function reserveOrder(loop: Loop): i64 {
  loop.settle();
  return loop.nextOrder();
}

export function startInOrder(loop: Loop, handle: u32, deadline: f64, order: i64): void {
  loop.beginChange();
  setDeadline(loop, handle, keyOf(deadline), order | (Record.of(handle).order & NO_KEEPALIVE));
  loop.endChange();
}

export function setKeepalive(loop: Loop, handle: u32, keepalive: bool): void {
  loop.settle();
  const record = Record.of(handle);
  const had = !(record.order & NO_KEEPALIVE);
  if (record.deadline !== STOPPED) loop.keepaliveCount += <i32>keepalive - <i32>had;
  record.order = keepalive ? record.order & ~NO_KEEPALIVE : record.order | NO_KEEPALIVE;
}

export function setRepeat(loop: Loop, handle: u32, repeat: f64): void {
  loop.settle();
  assert(!loop.isCounted || !loop.isDue(handle), "the counts rest on a due timer's repeat");
  if (!(Record.of(handle).order & QUEUED)) Record.of(handle).repeat = repeat;
}

export function repeatOf(loop: Loop, handle: u32): f64 {
  loop.settle();
  return Record.of(handle).repeat;
}

export function nextFiring(loop: Loop, handle: u32): f64 {
  loop.settle();
  return timeOf(nextFiringOf(loop, handle));
}

export function isActive(loop: Loop, handle: u32): bool {
  loop.settle();
  return nextFiringOf(loop, handle) !== STOPPED;
}

export function isQueued(loop: Loop, handle: u32): bool {
  loop.settle();
  return (Record.of(handle).order & QUEUED) !== 0;
}

export function isUnused(loop: Loop, handle: u32): bool {
  loop.settle();
  return Record.of(handle).deadline === STOPPED && !(Record.of(handle).order & QUEUED);
}

export function isDue(loop: Loop, handle: u32): bool {
  loop.settle();
  return loop.isDue(handle);
}

export function compare(loop: Loop, a: u32, b: u32, byDeadline: bool): i32 {
  loop.settle();
  const first = Record.of(a);
  const second = Record.of(b);
  if (byDeadline && first.deadline !== second.deadline)
    return first.deadline < second.deadline ? -1 : 1;
  return <i32>(first.order > second.order) - <i32>(first.order < second.order);
}
