// The module's exports. They take and return numbers, read no clock and call no user code.
// The host checks users' arguments, and passes only loops and handles that it was given.
// `src/core/exports.ts` documents each call. All reach their loop through `current`.

import { applyChange, BATCH, closeBatch, current, openBatch } from "./batch";
import { Loop } from "./loop";
import { allocatedBytes } from "./memory";
import { ACTIVE, Record } from "./record";
import { LOOK_AHEAD, NO_HANDLE, PAGE_RECORDS, PAGE_SHIFT } from "./shared";
import { verifyLoop } from "./verify";

export { nextInSeries } from "./periodic";

const TAKEN_DETAIL = memory.data(4, 4);
const UPCOMING = memory.data(LOOK_AHEAD * 4, 4);

function recordOf(loop: Loop, handle: u32): Record {
  return current(loop).table.get(handle);
}

export function usedBytes(): u32 {
  closeBatch();
  return allocatedBytes();
}

export function createLoop(now: f64): Loop {
  closeBatch();
  return Loop.create(now);
}

export function destroyLoop(loop: Loop): void {
  current(loop).destroy();
}

export function verify(loop: Loop): void {
  verifyLoop(current(loop));
}

export function heldBytes(loop: Loop): u32 {
  return current(loop).heldBytes();
}

export function activeCount(loop: Loop): u32 {
  return current(loop).activeCount;
}

export function keepaliveCount(loop: Loop): u32 {
  return current(loop).keepaliveCount;
}

export function pendingCount(loop: Loop): u32 {
  return current(loop).pending.count;
}

export function acquire(loop: Loop, queue: u32, keepalive: bool): u32 {
  return current(loop).acquire(queue, keepalive);
}

export function releaseIfIdle(loop: Loop, handle: u32): bool {
  if (!recordOf(loop, handle).isIdle) return false;
  loop.table.release(handle);
  return true;
}

export function addPoolPage(loop: Loop, sibling: u32, queue: u32, firstId: u32): u32 {
  return current(loop).addPoolPage(sibling, queue, firstId);
}

export function removePoolPage(loop: Loop, first: u32): void {
  current(loop).removePoolPage(first);
}

export function poolSize(loop: Loop, handle: u32): u32 {
  return current(loop).table.groupOf(handle).activeInGroup;
}

export function activate(loop: Loop, handle: u32): void {
  loop.setActive(recordOf(loop, handle), handle, true);
}

export function deactivate(loop: Loop, handle: u32): void {
  loop.deactivate(recordOf(loop, handle), handle);
}

export function stop(loop: Loop, handle: u32): void {
  current(loop).stop(handle);
}

export function isActive(loop: Loop, handle: u32): bool {
  return recordOf(loop, handle).has(ACTIVE);
}

export function setKeepalive(loop: Loop, handle: u32, keepalive: bool): void {
  current(loop).setKeepalive(handle, keepalive);
}

export function setQueue(loop: Loop, handle: u32, queue: u32): void {
  const record = recordOf(loop, handle);
  loop.clearPending(record);
  record.queue = queue;
}

export function deadline(loop: Loop, handle: u32): f64 {
  return recordOf(loop, handle).deadline;
}

export function startTimer(loop: Loop, handle: u32, deadline: f64, repeat: f64): bool {
  return loop.startTimer(recordOf(loop, handle), handle, deadline, repeat);
}

export function changeTimer(loop: Loop, handle: u32, kind: u32, time: f64, repeat: f64): bool {
  const applied = applyChange(current(loop), handle, kind, time, repeat);
  openBatch(loop);
  return applied;
}

export function batchAddress(): usize {
  return BATCH;
}

export function setRepeat(loop: Loop, handle: u32, repeat: f64): void {
  recordOf(loop, handle).repeat = repeat;
}

export function expireTimers(loop: Loop, now: f64): i32 {
  return current(loop).expireTimers(now);
}

export function nextTimer(loop: Loop, now: f64): f64 {
  return current(loop).timers.nextDeadline(now);
}

export function earliestTimer(loop: Loop): f64 {
  return current(loop).timers.earliest;
}

export function workAhead(loop: Loop, now: f64): f64 {
  return current(loop).timers.workAhead(now);
}

export function schedulePeriodic(loop: Loop, handle: u32, at: f64): bool {
  return current(loop).schedulePeriodic(handle, at);
}

export function expirePeriodic(loop: Loop, now: f64): u32 {
  return current(loop).expirePeriodic(now);
}

export function nextPeriodic(loop: Loop): f64 {
  return current(loop).periodics.earliest;
}

export function feed(loop: Loop, handle: u32, events: i32): bool {
  return loop.pending.tryAdd(recordOf(loop, handle), handle, events);
}

export function isPending(loop: Loop, handle: u32): bool {
  return recordOf(loop, handle).pendingEntry !== 0;
}

export function clearPending(loop: Loop, handle: u32): i32 {
  return loop.clearPending(recordOf(loop, handle));
}

export function isBusyUpTo(loop: Loop, rank: u32): bool {
  return current(loop).pending.isBusyUpTo(rank);
}

export function lookAhead(loop: Loop): u32 {
  return current(loop).pending.lookAhead(loop.table, UPCOMING);
}

export function upcomingAddress(): usize {
  return UPCOMING;
}

export function takePending(loop: Loop): i32 {
  const handle = current(loop).pending.take(loop.table, TAKEN_DETAIL);
  if (handle === NO_HANDLE) return NO_HANDLE;
  const page = loop.table.page(handle >> PAGE_SHIFT);
  if (!page.group) return handle;
  store<u32>(TAKEN_DETAIL, page.firstId + (handle & (PAGE_RECORDS - 1)));
  return -page.group;
}

export function takenDetail(): i32 {
  return load<i32>(TAKEN_DETAIL);
}
