// The module's exports. They take and return numbers, read no clock and call no user code.
// The host checks users' arguments, and passes only loops and handles that it was given.
// `src/core/exports.ts` documents each call. All reach their loop through the functions below.

import { addToBatch, changeAtOnce, closeBatch, isBatchOpen } from "./batch";
import { beginExpiry, continueExpiry, finishExpiry, isOverdue } from "./expiry";
import { demand, Fault } from "./fault";
import { beginChange, endChange, noteAbandonedChange } from "./guard";
import { Loop } from "./loop";
import { allocatedBytes } from "./memory";
import { ACTIVE, Record } from "./record";
import { LANE_COUNT, LOOK_AHEAD, NO_HANDLE, PAGE_SHIFT, TIMER_LANE } from "./shared";
import { verifyLoop } from "./verify";

export { nextInSeries } from "./periodic";

const TAKEN_DETAIL = memory.data(4, 4);
const UPCOMING = memory.data(LOOK_AHEAD * 4, 4);

let takenIsActive = false;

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

// These two begin a change only if there is one, so that a stack overflow in a mere read is harmless.

/** Like `current`, with every overdue timer made pending. */
function settled(loop: Loop): Loop {
  if (current(loop).overdueUpTo) finishExpiry(beginChange(loop));
  return done(loop);
}

/** Like `current`, with the next event in its pending queue. */
function toppedUp(loop: Loop): Loop {
  if (current(loop).hasOverdueToQueue) continueExpiry(beginChange(loop));
  return done(loop);
}

/** A record as its owner must see it: pending, if it is overdue. */
function recordOf(loop: Loop, handle: u32): Record {
  const record = current(loop).table.get(handle);
  if (isOverdue(loop, record)) settled(loop);
  return record;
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
  return settled(loop).activeCount;
}

export function keepaliveCount(loop: Loop): u32 {
  return settled(loop).keepaliveCount;
}

export function pendingCount(loop: Loop): u32 {
  return settled(loop).pending.count;
}

export function hasPending(loop: Loop): bool {
  return toppedUp(loop).pending.count > 0;
}

export function acquire(loop: Loop, queue: u32, keepalive: bool): u32 {
  return done(change(loop).acquire(queue, keepalive));
}

export function releaseIfIdle(loop: Loop, handle: u32): bool {
  const record = change(loop).table.get(handle);
  const isIdle = record.isIdle;
  if (isIdle) loop.release(record, handle);
  return done(isIdle);
}

export function addPoolPage(loop: Loop, sibling: u32, queue: u32, firstId: u32): u32 {
  return done(change(loop).addPoolPage(sibling, queue, firstId));
}

export function removePoolPage(loop: Loop, first: u32): void {
  change(loop).removePoolPage(first);
  endChange();
}

export function poolSize(loop: Loop, handle: u32): u32 {
  return settled(loop).table.groupOf(handle).activeInGroup;
}

export function activate(loop: Loop, handle: u32): void {
  loop.setActive(change(loop).table.get(handle), handle, true);
  endChange();
}

export function deactivate(loop: Loop, handle: u32): void {
  const record = recordOf(loop, handle);
  change(loop).deactivate(record, handle);
  endChange();
}

export function discard(loop: Loop, handle: u32): f64 {
  const record = inline.always(recordOf(loop, handle));
  const deadline = record.has(ACTIVE) ? record.deadline : NaN;
  beginChange(loop).stop(handle);
  loop.release(record, handle);
  return done(deadline);
}

export function isActive(loop: Loop, handle: u32): bool {
  return recordOf(loop, handle).has(ACTIVE);
}

export function setKeepalive(loop: Loop, handle: u32, keepalive: bool): void {
  current(loop).setKeepalive(handle, keepalive);
}

export function setQueue(loop: Loop, handle: u32, queue: u32): void {
  const record = recordOf(loop, handle);
  change(loop).setQueue(record, queue);
  endChange();
}

export function deadline(loop: Loop, handle: u32): f64 {
  return recordOf(loop, handle).deadline;
}

export function changeTimer(loop: Loop, handle: u32, kind: u32, time: f64, repeat: f64): bool {
  if (!isBatchOpen(loop)) return changeAtOnce(current(loop), handle, kind, time, repeat);
  inline.always(addToBatch(handle, kind, time, repeat));
  return true;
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
  return done(beginExpiry(change(settled(loop)), now));
}

export function nextTimer(loop: Loop, now: f64): f64 {
  return done(change(settled(loop)).timers.nextDeadline(now));
}

export function earliestTimer(loop: Loop): f64 {
  return current(loop).timers.earliest;
}

export function workAhead(loop: Loop, now: f64): f64 {
  return done(change(settled(loop)).timers.workAhead(now));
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

export function periodicCount(loop: Loop): u32 {
  return current(loop).periodics.size;
}

export function periodicAt(loop: Loop, index: u32): u32 {
  return current(loop).periodics.node(index).handle;
}

export function feed(loop: Loop, handle: u32, events: i32): bool {
  const record = current(loop).table.get(handle);
  // A timer's event takes its place behind the overdue ones.
  if (record.queue % LANE_COUNT === TIMER_LANE) settled(loop);
  return done(change(loop).pending.tryAdd(record, handle, events));
}

export function isPending(loop: Loop, handle: u32): bool {
  return recordOf(loop, handle).pendingEntry !== 0;
}

export function nextPending(loop: Loop, queue: u32, after: u32): u32 {
  return settled(loop).pending.next(loop.table, queue, after);
}

export function clearPending(loop: Loop, handle: u32): i32 {
  const record = recordOf(loop, handle);
  return done(change(loop).clearPending(record));
}

export function isBusyUpTo(loop: Loop, rank: u32): bool {
  return toppedUp(loop).pending.isBusyUpTo(rank);
}

export function lookAhead(loop: Loop): u32 {
  return current(loop).pending.lookAhead(loop.table, UPCOMING);
}

export function upcoming(index: u32): u32 {
  return load<u32>(UPCOMING + index * sizeof<u32>());
}

export function takePending(loop: Loop): i32 {
  beginChange(inline.always(current(loop)));
  if (loop.hasOverdueToQueue) continueExpiry(loop);
  const handle = done(loop.pending.take(loop.table, TAKEN_DETAIL));
  if (handle === NO_HANDLE) return NO_HANDLE;
  const group = loop.table.page(handle >> PAGE_SHIFT).group;
  if (!group) {
    takenIsActive = loop.table.get(handle).has(ACTIVE);
    return handle;
  }
  store<u32>(TAKEN_DETAIL, loop.table.idOf(handle));
  return -group;
}

export function takenDetail(): i32 {
  return load<i32>(TAKEN_DETAIL);
}

export function isTakenActive(): bool {
  return takenIsActive;
}
