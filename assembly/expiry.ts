// Makes due timers pending.
//
// To their owners, all timers that are due in an iteration become pending at once. In fact a large
// crowd does so a slice at a time, as its pending queue runs dry. That bounds the pause, and each
// record is still in the cache when its turn comes. Meanwhile the rest are "overdue". Stopping or
// restarting one drops its event just the same, and any call that could tell the difference must
// `finishExpiry` first.

import { Loop } from "./loop";
import { ACTIVE, Record } from "./record";
import { EXPIRY_SLICE, LANE_COUNT, TIMER_EVENT, TIMER_LANE } from "./shared";
import { dueHandle } from "./timer-queue";

const UNSORTED_BATCH: u32 = 32;

/** Returns how many timers it has queued, or -1 if memory ran short with nothing pending. */
export function beginExpiry(loop: Loop, now: f64): i32 {
  const timers = loop.timers;
  timers.lastNow = now;
  if (!timers.size) return 0;
  timers.beginExpiry();
  loop.overdueUpTo = loop.lastSequence;

  // A later slice could hold a timer of higher priority, or one that has an event waiting already.
  const queue = loop.soleTimerQueue;
  const isSliced = queue >= 0 && loop.pending.isEmpty(queue);
  loop.overdueQueue = <u8>queue;
  const count = expire(loop, isSliced ? EXPIRY_SLICE : u32.MAX_VALUE);
  return timers.starved && !loop.pending.count ? expireUnsorted(loop, now) : count;
}

/** Makes sure that the next event in the pending queues is the one that is next in truth. */
export function continueExpiry(loop: Loop): void {
  while (loop.hasOverdueToQueue) {
    loop.timers.workBetweenSlices();
    expire(loop, EXPIRY_SLICE);
  }
}

export function finishExpiry(loop: Loop): void {
  expire(loop, u32.MAX_VALUE);
}

/** May also say so of a repeat that has fired and is due again. */
export function isOverdue(loop: Loop, record: Record): bool {
  return (
    record.sequence <= loop.overdueUpTo &&
    record.has(ACTIVE) &&
    record.queue % LANE_COUNT === TIMER_LANE &&
    record.deadline <= loop.timers.lastNow
  );
}

/** Takes due timers until it has `wanted` or a few more. Returns how many. */
function expire(loop: Loop, wanted: u32): u32 {
  const timers = loop.timers;
  const now = timers.lastNow;
  const overdueUpTo = loop.overdueUpTo;
  let total: u32 = 0;
  while (loop.overdueUpTo && total < wanted) {
    const count = timers.takeDue(now);
    if (!count) loop.overdueUpTo = 0;
    for (let index: u32 = 0; index < count; index++) {
      const handle = dueHandle(index);
      const record = loop.table.get(handle);
      if (record.sequence > overdueUpTo) {
        // A callback has started it since. If it has no negative delay, no overdue timer follows.
        timers.sitOut(record, handle);
        if (record.deadline === now) loop.overdueUpTo = 0;
        continue;
      }
      loop.pending.add(record, handle, TIMER_EVENT);
      if (record.repeat > 0) timers.renew(record, handle, now);
      else loop.setActive(record, handle, false);
    }
    timers.limitDeadEntries(count);
    total += count;
  }
  return total;
}

/** The last resort when there is no memory to sort in: a few timers, at linear cost each. */
function expireUnsorted(loop: Loop, now: f64): i32 {
  const pending = loop.pending;
  while (loop.timers.size && pending.count < UNSORTED_BATCH) {
    const handle = loop.timers.search();
    const record = loop.table.get(handle);
    if (record.deadline > now || record.pendingEntry) break;
    if (!pending.tryAdd(record, handle, TIMER_EVENT)) return pending.count ? pending.count : -1;
    if (record.repeat > 0) loop.timers.renewInPlace(record, handle, now);
    else loop.deactivate(record, handle);
  }
  return pending.count;
}
