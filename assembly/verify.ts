// A failed assertion reaches the host as an exception. Nothing here writes, so that is safe.

import { Loop } from "./loop";
import { ACTIVE, KEEPALIVE } from "./record";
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
  let periodics: u32 = 0;

  const end = (table.lastPage + 1) << PAGE_SHIFT;
  for (let handle: u32 = PAGE_RECORDS; handle < end; handle++) {
    if (!table.holds(handle)) continue;
    const record = table.get(handle);
    const lane = record.queue % LANE_COUNT;
    if (record.pendingEntry) pending++;
    if (!record.has(ACTIVE)) {
      assert(!record.entry || load<u32>(record.entry) === handle, "stopped record has a bad entry");
      continue;
    }
    active++;
    if (record.has(KEEPALIVE)) keepalive++;
    if (lane === TIMER_LANE) {
      assert(record.repeat >= 0, "repeat is negative or NaN");
      assert((record.entry === 0) === (record.deadline === Infinity), "timer is not filed");
      if (record.entry) timers++;
    } else if (record.entry) {
      assert(lane === PERIODIC_LANE, "record is filed but has no deadline");
      periodics++;
    }
  }

  assert(active === loop.activeCount && active === sumOfGroups(table), "active count is wrong");
  assert(keepalive === loop.keepaliveCount, "keepalive count is wrong");
  assert(pending === loop.pending.count, "pending record is in no queue");
  assert(timers === loop.timers.size, "timer is missing from the queue");
  assert(periodics === loop.periodics.size, "periodic is missing from the heap");
}

function sumOfGroups(table: RecordTable): u32 {
  let active: u32 = 0;
  if (!table.lastPage) return 0;
  for (let pageNumber: u32 = 0; pageNumber <= table.lastPage; pageNumber++) {
    active += table.page(pageNumber).activeInGroup;
  }
  return active;
}
