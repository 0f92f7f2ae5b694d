// Changes a record's deadline, and keeps the bounds and the counts true.

import { Key, keyOf, NEVER, NO_EXPIRY, precedes, STOPPED, timeOf } from "./key";
import { Loop } from "./loop";
import { GROUP_COUNT, GROUP_RECORDS, NO_PAGE, Page, Record } from "./page";

/** To its owner, a timer that is due has fired. This is the deadline that the owner sees. */
export function nextFiringOf(loop: Loop, handle: u32): Key {
  const record = Record.of(handle);
  return loop.isDue(handle) ? renewalOf(loop, record) : record.deadline;
}

/** The next deadline of a due timer. */
export function renewalOf(loop: Loop, record: Record): Key {
  if (record.repeat === 0) return STOPPED;
  // Plain addition would make NaN of two opposite infinities.
  const next = record.repeat < Infinity ? timeOf(record.deadline) + record.repeat : Infinity;
  return max(keyOf(next), loop.dueUpTo);
}

/** Gives any record any deadline, or stops it. A due timer thereby loses its event. */
export function setDeadline(loop: Loop, handle: u32, deadline: Key, order: i64): void {
  if (loop.isCounted && loop.isDue(handle)) countDue(loop, handle, -1);
  const record = Record.of(handle);
  const change = <i32>(record.deadline === STOPPED) - <i32>(deadline === STOPPED);
  record.deadline = deadline;
  record.order = order;
  if (change) loop.countActive(handle, change);
  if (deadline === STOPPED) return;
  if (deadline <= loop.dueUpTo && Page.of(handle).holdsTimers) defer(loop, handle);
  else if (deadline <= Page.groupBoundOf(handle)) cover(loop, handle);
}

export function countDue(loop: Loop, handle: u32, change: i32): void {
  const owner = Page.of(handle).first;
  loop.due += change;
  owner.due += change;
  if (Record.of(handle).repeat > 0) return;
  loop.dueOneShots += change;
  owner.dueOneShots += change;
}

/** Makes the bounds cover a record. */
export function cover(loop: Loop, handle: u32): void {
  const record = Record.of(handle);
  lowerBounds(loop, Page.of(handle), Page.groupOf(handle), record.deadline, record.order);
}

function lowerBounds(loop: Loop, page: Page, group: u32, bound: Key, order: i64): void {
  // A bound below its page's stands for a start order (see `ties.ts`), which may now be too high.
  page.setGroupBound(group, min(bound, max(page.groupBound(group), page.bound)));
  if (precedes(bound, order, page.bound, page.order))
    loop.tree(page.tree).setBound(page, bound, order);
}

function defer(loop: Loop, handle: u32): void {
  const page = Page.of(handle);
  const record = Record.of(handle);
  const isFirst = !page.hasDeferred;
  if (isFirst) {
    page.nextDeferred = loop.deferred;
    loop.deferred = page;
  }
  if (isFirst || precedes(record.deadline, record.order, page.deferredBound, page.deferredOrder)) {
    page.deferredBound = record.deadline;
    page.deferredOrder = record.order;
  }
  loop.earliestDeferred = min(loop.earliestDeferred, record.deadline);
  const group = Page.groupOf(handle);
  page.setDeferredIn(group, page.deferredIn(group) | (1 << (handle % GROUP_RECORDS)));
}

/** Makes the bounds cover the timers that were deferred. */
export function endExpiry(loop: Loop): void {
  assert(!loop.due && !loop.dueOneShots, "timers are counted as due after their expiry");
  for (let page = loop.deferred; page !== NO_PAGE; page = page.nextDeferred) {
    for (let group: u32 = 0; group < GROUP_COUNT; group++) {
      if (!page.deferredIn(group)) continue;
      page.setDeferredIn(group, 0);
      lowerBounds(loop, page, group, page.deferredBound, page.deferredOrder);
    }
  }
  loop.deferred = NO_PAGE;
  loop.earliestDeferred = NEVER;
  loop.dueUpTo = NO_EXPIRY;
  loop.isCounted = false;
}
