// The module's exports. They take and return numbers, read no clock and call no user code.
// The host checks users' arguments, and passes only loops and handles that it was given.
// `src/core/exports.ts` documents each call. All reach their loop through `current` or `change`.

import { applyChange, BATCH, closeBatch, openBatch } from "./batch";
import { demand, Fault } from "./fault";
import { beginChange, endChange, noteAbandonedChange } from "./guard";
import { Loop } from "./loop";
import { allocatedBytes } from "./memory";
import { ACTIVE, Record } from "./record";
import {
  LOOK_AHEAD,
  NO_HANDLE,
  PAGE_RECORDS,
  PAGE_SHIFT,
  TAKEN_ACTIVE_WORD,
  TAKEN_DETAIL_WORD,
  TAKEN_WORDS,
} from "./shared";
import { verifyLoop } from "./verify";

export { nextInSeries } from "./periodic";

const TAKEN = memory.data(TAKEN_WORDS * 4, 4);
const TAKEN_DETAIL = TAKEN + TAKEN_DETAIL_WORD * 4;
const TAKEN_ACTIVE = TAKEN + TAKEN_ACTIVE_WORD * 4;
const UPCOMING = memory.data(LOOK_AHEAD * 4, 4);

function catchUp(): void {
  inline.always(noteAbandonedChange());
  inline.always(closeBatch());
}

/** The loop, with all batched changes applied. */
function current(loop: Loop): Loop {
  inline.always(catchUp());
  demand(!loop.damaged, Fault.LoopIsLost);
  return loop;
}

/** Like `current`, for a change of several steps. It must finish with `endChange` or `done`. */
function change(loop: Loop): Loop {
  return beginChange(current(loop));
}

function done<T>(result: T): T {
  endChange();
  return result;
}

function recordOf(loop: Loop, handle: u32): Record {
  return current(loop).table.get(handle);
}

export function usedBytes(): u32 {
  catchUp();
  return allocatedBytes();
}

export function createLoop(now: f64): Loop {
  catchUp();
  return Loop.create(now);
}

export function destroyLoop(loop: Loop): void {
  catchUp();
  if (loop.damaged) return;
  loop.destroy();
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
  return done(change(loop).acquire(queue, keepalive));
}

export function releaseIfIdle(loop: Loop, handle: u32): bool {
  if (!recordOf(loop, handle).isIdle) return false;
  loop.table.release(handle);
  return true;
}

export function addPoolPage(loop: Loop, sibling: u32, queue: u32, firstId: u32): u32 {
  return done(change(loop).addPoolPage(sibling, queue, firstId));
}

export function removePoolPage(loop: Loop, first: u32): void {
  change(loop).removePoolPage(first);
  endChange();
}

export function poolSize(loop: Loop, handle: u32): u32 {
  return current(loop).table.groupOf(handle).activeInGroup;
}

export function activate(loop: Loop, handle: u32): void {
  loop.setActive(change(loop).table.get(handle), handle, true);
  endChange();
}

export function deactivate(loop: Loop, handle: u32): void {
  loop.deactivate(change(loop).table.get(handle), handle);
  endChange();
}

export function stop(loop: Loop, handle: u32): void {
  change(loop).stop(handle);
  endChange();
}

export function isActive(loop: Loop, handle: u32): bool {
  return recordOf(loop, handle).has(ACTIVE);
}

export function setKeepalive(loop: Loop, handle: u32, keepalive: bool): void {
  current(loop).setKeepalive(handle, keepalive);
}

export function setQueue(loop: Loop, handle: u32, queue: u32): void {
  const record = change(loop).table.get(handle);
  loop.clearPending(record);
  record.queue = queue;
  endChange();
}

export function deadline(loop: Loop, handle: u32): f64 {
  return recordOf(loop, handle).deadline;
}

export function changeTimer(loop: Loop, handle: u32, kind: u32, time: f64, repeat: f64): bool {
  const applied = applyChange(change(loop), handle, kind, time, repeat);
  openBatch(loop);
  return done(applied);
}

export function batchAddress(): usize {
  return BATCH;
}

export function startOrder(loop: Loop, handle: u32): f64 {
  return <f64>recordOf(loop, handle).sequence;
}

export function repeat(loop: Loop, handle: u32): f64 {
  return recordOf(loop, handle).repeat;
}

export function setRepeat(loop: Loop, handle: u32, repeat: f64): void {
  recordOf(loop, handle).repeat = repeat;
}

export function expireTimers(loop: Loop, now: f64): i32 {
  return done(change(loop).expireTimers(now));
}

export function nextTimer(loop: Loop, now: f64): f64 {
  return done(change(loop).timers.nextDeadline(now));
}

export function earliestTimer(loop: Loop): f64 {
  return current(loop).timers.earliest;
}

export function workAhead(loop: Loop, now: f64): f64 {
  return done(change(loop).timers.workAhead(now));
}

export function schedulePeriodic(loop: Loop, handle: u32, at: f64): bool {
  return done(change(loop).schedulePeriodic(handle, at));
}

export function expirePeriodic(loop: Loop, now: f64): u32 {
  return done(change(loop).expirePeriodic(now));
}

export function nextPeriodic(loop: Loop): f64 {
  return current(loop).periodics.earliest;
}

export function feed(loop: Loop, handle: u32, events: i32): bool {
  return done(loop.pending.tryAdd(change(loop).table.get(handle), handle, events));
}

export function isPending(loop: Loop, handle: u32): bool {
  return recordOf(loop, handle).pendingEntry !== 0;
}

export function nextPending(loop: Loop, queue: u32, after: u32): u32 {
  return current(loop).pending.next(loop.table, queue, after);
}

export function clearPending(loop: Loop, handle: u32): i32 {
  return done(loop.clearPending(change(loop).table.get(handle)));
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
  const handle = done(change(loop).pending.take(loop.table, TAKEN_DETAIL));
  if (handle === NO_HANDLE) return NO_HANDLE;
  const page = loop.table.page(handle >> PAGE_SHIFT);
  if (!page.group) {
    store<u32>(TAKEN_ACTIVE, loop.table.get(handle).has(ACTIVE));
    return handle;
  }
  store<u32>(TAKEN_DETAIL, page.firstId + (handle & (PAGE_RECORDS - 1)));
  return -page.group;
}

export function takenAddress(): usize {
  return TAKEN;
}
