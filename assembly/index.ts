// The module's exports. They take and return numbers, read no clock and call no user code.
// The host checks users' arguments, and passes only loops and handles that it was given.
// `src/core/exports.ts` documents each call.

import { Loop } from "./loop";
import { ACTIVE } from "./record";
import { verifyLoop } from "./verify";

export { usedBytes } from "./memory";
export { nextInSeries } from "./periodic";

const TAKEN_EVENTS = memory.data(4, 4);

export function createLoop(): Loop {
  return Loop.create();
}

export function destroyLoop(loop: Loop): void {
  loop.destroy();
}

export function verify(loop: Loop): void {
  verifyLoop(loop);
}

export function heldBytes(loop: Loop): u32 {
  return loop.heldBytes();
}

export function activeCount(loop: Loop): u32 {
  return loop.activeCount;
}

export function keepaliveCount(loop: Loop): u32 {
  return loop.keepaliveCount;
}

export function pendingCount(loop: Loop): u32 {
  return loop.pending.count;
}

export function acquire(loop: Loop, queue: u32, keepalive: bool): u32 {
  return loop.acquire(queue, keepalive);
}

export function releaseIfIdle(loop: Loop, handle: u32): bool {
  if (!loop.table.get(handle).isIdle) return false;
  loop.table.release(handle);
  return true;
}

export function addPoolPage(loop: Loop, sibling: u32, queue: u32): u32 {
  return loop.addPoolPage(sibling, queue);
}

export function removePoolPage(loop: Loop, first: u32): void {
  loop.removePoolPage(first);
}

export function poolSize(loop: Loop, handle: u32): u32 {
  return loop.table.groupOf(handle).activeInGroup;
}

export function activate(loop: Loop, handle: u32): void {
  loop.setActive(loop.table.get(handle), handle, true);
}

export function deactivate(loop: Loop, handle: u32): void {
  loop.deactivate(loop.table.get(handle), handle);
}

export function stop(loop: Loop, handle: u32): void {
  loop.stop(handle);
}

export function isActive(loop: Loop, handle: u32): bool {
  return loop.table.get(handle).has(ACTIVE);
}

export function setKeepalive(loop: Loop, handle: u32, keepalive: bool): void {
  loop.setKeepalive(handle, keepalive);
}

export function setQueue(loop: Loop, handle: u32, queue: u32): void {
  const record = loop.table.get(handle);
  loop.clearPending(record);
  record.queue = queue;
}

export function deadline(loop: Loop, handle: u32): f64 {
  return loop.table.get(handle).deadline;
}

export function startTimer(loop: Loop, handle: u32, deadline: f64, repeat: f64): bool {
  return loop.startTimer(loop.table.get(handle), handle, deadline, repeat);
}

export function restartTimer(loop: Loop, handle: u32, deadline: f64, repeat: f64): bool {
  const record = loop.table.get(handle);
  if (!loop.startTimer(record, handle, deadline, repeat)) return false;
  loop.clearPending(record);
  return true;
}

export function againTimer(loop: Loop, handle: u32, now: f64): bool {
  const repeat = loop.table.get(handle).repeat;
  if (repeat > 0) return restartTimer(loop, handle, now + repeat, repeat);
  loop.stop(handle);
  return true;
}

export function setRepeat(loop: Loop, handle: u32, repeat: f64): void {
  loop.table.get(handle).repeat = repeat;
}

export function expireTimers(loop: Loop, now: f64): bool {
  return loop.expireTimers(now);
}

export function nextTimer(loop: Loop, now: f64): f64 {
  return loop.timers.nextDeadline(now);
}

export function workAhead(loop: Loop, now: f64): f64 {
  return loop.timers.workAhead(now);
}

export function schedulePeriodic(loop: Loop, handle: u32, at: f64): bool {
  return loop.schedulePeriodic(handle, at);
}

export function expirePeriodic(loop: Loop, now: f64): u32 {
  return loop.expirePeriodic(now);
}

export function nextPeriodic(loop: Loop): f64 {
  return loop.periodics.earliest;
}

export function feed(loop: Loop, handle: u32, events: i32): bool {
  return loop.pending.tryAdd(loop.table.get(handle), handle, events);
}

export function isPending(loop: Loop, handle: u32): bool {
  return loop.table.get(handle).pendingEntry !== 0;
}

export function clearPending(loop: Loop, handle: u32): i32 {
  return loop.clearPending(loop.table.get(handle));
}

export function isBusyUpTo(loop: Loop, rank: u32): bool {
  return loop.pending.isBusyUpTo(rank);
}

export function takePending(loop: Loop): u32 {
  return loop.pending.take(loop.table, TAKEN_EVENTS);
}

export function takenEvents(): i32 {
  return load<i32>(TAKEN_EVENTS);
}
