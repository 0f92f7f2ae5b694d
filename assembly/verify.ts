// A fault reaches the host as an exception. Nothing here writes, so that is safe.

import { demand, Fault } from "./fault";
import { Loop } from "./loop";
import { ACTIVE, KEEPALIVE, POSTPONED } from "./record";
import { RecordTable } from "./record-table";
import { LANE_COUNT, PAGE_RECORDS, PAGE_SHIFT, PERIODIC_LANE, TIMER_LANE } from "./shared";

/** Checks each structure, and then that the records agree with them. */
export function verifyLoop(loop: Loop): void {
  const table = loop.table;
  table.verifyFreeList();
  loop.timers.verify();
  loop.periodics.verify(table);
  loop.pending.verify(table);
  verifyRecords(loop);
}

function verifyRecords(loop: Loop): void {
  const table = loop.table;
  let active: u32 = 0;
  let keepalive: u32 = 0;
  let pending: u32 = 0;
  let timers: u32 = 0;
  let postponed: u32 = 0;
  let periodics: u32 = 0;

  const end = (table.lastPage + 1) << PAGE_SHIFT;
  for (let handle: u32 = PAGE_RECORDS; handle < end; handle++) {
    if (!table.holds(handle)) continue;
    const record = table.get(handle);
    const lane = record.queue % LANE_COUNT;
    if (record.pendingEntry) pending++;
    if (record.has(POSTPONED)) postponed++;
    if (!record.has(ACTIVE)) {
      demand(!record.entry || load<u32>(record.entry) === handle, Fault.StoppedRecordHasABadEntry);
      continue;
    }
    active++;
    if (record.has(KEEPALIVE)) keepalive++;
    if (lane === TIMER_LANE) {
      demand(record.repeat >= 0, Fault.RepeatIsNegativeOrNan);
      demand((record.entry === 0) === (record.deadline === Infinity), Fault.TimerIsNotFiled);
      if (record.entry) timers++;
    } else if (record.entry) {
      demand(lane === PERIODIC_LANE, Fault.RecordIsFiledButHasNoDeadline);
      periodics++;
    }
  }

  demand(active === loop.activeCount && active === sumOfGroups(table), Fault.ActiveCountIsWrong);
  demand(keepalive === loop.keepaliveCount, Fault.KeepaliveCountIsWrong);
  demand(pending === loop.pending.count, Fault.PendingRecordIsInNoQueue);
  demand(timers === loop.timers.size, Fault.TimerIsMissingFromTheQueue);
  demand(postponed === loop.timers.postponedEntries, Fault.BucketCountsAreWrong);
  demand(periodics === loop.periodics.size, Fault.PeriodicIsMissingFromTheHeap);
}

function sumOfGroups(table: RecordTable): u32 {
  let active: u32 = 0;
  if (!table.lastPage) return 0;
  for (let pageNumber: u32 = 0; pageNumber <= table.lastPage; pageNumber++) {
    active += table.page(pageNumber).activeInGroup;
  }
  return active;
}
