import { ChunkQueue } from "./chunk-queue";
import { demand, Fault } from "./fault";
import { CHUNK_BYTES, EXPIRY_RESERVE, hasRoom } from "./memory";
import { Record } from "./record";
import { RecordTable } from "./record-table";
import { CHECK_LANE, LANE_COUNT, LOOK_AHEAD, NO_HANDLE, RANK_COUNT } from "./shared";

const QUEUE_COUNT: u32 = RANK_COUNT * LANE_COUNT;
const QUEUES_OFFSET: u32 = offsetof<Pending>();
const QUEUE_BYTES: u32 = offsetof<PendingQueue>();
const ENTRY_BYTES: u32 = offsetof<PendingEntry>();
const DEAD_ALLOWANCE: u32 = 64;
const MIN_TO_PRELOAD: u32 = 16;

export const PENDING_BYTES: u32 = QUEUES_OFFSET + QUEUE_COUNT * QUEUE_BYTES;

@unmanaged
class PendingEntry {
  /** NO_HANDLE once the event was cleared. */
  handle: u32;
  events: i32;
}

@unmanaged
class PendingQueue extends ChunkQueue {
  live: u32;
}

/** Events that wait for their callback: one first-in, first-out queue a priority and lane. */
@unmanaged
export class Pending {
  count: u32;

  /** A bit for each queue with a live entry. The other queues are empty. */
  private occupied: u32;

  /** Adds events to a record. If it is not pending yet, there must be room for a chunk. */
  @inline
  add(record: Record, handle: u32, events: i32): void {
    if (record.pendingEntry) {
      changetype<PendingEntry>(record.pendingEntry).events |= events;
      return;
    }
    const queue = this.queue(record.queue);
    Pending.append(queue, record, handle, events);
    queue.live++;
    this.occupied |= 1 << record.queue;
    this.count++;
  }

  /** Like `add`, but returns false when memory is short. */
  tryAdd(record: Record, handle: u32, events: i32): bool {
    if (!hasRoom(CHUNK_BYTES)) return false;
    this.add(record, handle, events);
    return true;
  }

  /** Withdraws a pending record's events, and returns them. */
  clear(record: Record, table: RecordTable): i32 {
    const entry = changetype<PendingEntry>(record.pendingEntry);
    const events = entry.events;
    const queue = this.queue(record.queue);
    entry.handle = NO_HANDLE;
    this.noteRemoved(record);
    if (queue.length > 2 * queue.live + DEAD_ALLOWANCE) Pending.compact(queue, table);
    return events;
  }

  /** Removes the most urgent entry. Returns its handle, and writes its events to `eventsOut`. */
  @inline
  take(table: RecordTable, eventsOut: usize): u32 {
    if (!this.occupied) return NO_HANDLE;
    const queue = this.queue(ctz(this.occupied));
    let handle: u32 = NO_HANDLE;
    while (handle === NO_HANDLE) {
      const entry = changetype<PendingEntry>(queue.head);
      handle = entry.handle;
      store<i32>(eventsOut, entry.events);
      queue.shift(ENTRY_BYTES);
    }
    this.noteRemoved(table.get(handle));
    return handle;
  }

  @inline
  isEmpty(index: u32): bool {
    return !((this.occupied >> index) & 1);
  }

  /** Reads the next few pending records into the cache. Lists the watchers, and returns how many. */
  lookAhead(table: RecordTable, handlesOut: usize): u32 {
    if (this.count < MIN_TO_PRELOAD) return 0;
    const queue = this.queue(ctz(this.occupied));
    let count: u32 = 0;
    let entry = queue.head;
    for (let position: u32 = 0; position < min<u32>(queue.length, LOOK_AHEAD); position++) {
      if (position) entry = ChunkQueue.next(entry, ENTRY_BYTES);
      const handle = changetype<PendingEntry>(entry).handle;
      if (handle === NO_HANDLE) continue;
      table.preload(handle);
      if (!table.isPooled(handle)) store<u32>(handlesOut + count++ * sizeof<u32>(), handle);
    }
    return count;
  }

  /** The pending record behind `after` in a queue, or the first if that is NO_HANDLE. */
  next(table: RecordTable, index: u32, after: u32): u32 {
    const queue = this.queue(index);
    if (!queue.length) return NO_HANDLE;
    let entry: usize = after ? table.get(after).pendingEntry : 0;
    while (entry + ENTRY_BYTES !== queue.tail) {
      entry = entry ? ChunkQueue.next(entry, ENTRY_BYTES) : queue.head;
      const handle = changetype<PendingEntry>(entry).handle;
      if (handle !== NO_HANDLE) return handle;
    }
    return NO_HANDLE;
  }

  /** Whether anything but check watchers is pending at `rank` or a more urgent one. */
  isBusyUpTo(rank: u32): bool {
    const lastQueue = (rank + 1) * LANE_COUNT - 1;
    for (let index: u32 = 0; index <= lastQueue; index++) {
      if (index % LANE_COUNT !== CHECK_LANE && this.queue(index).live) return true;
    }
    return false;
  }

  heldBytes(): u32 {
    let bytes: u32 = 0;
    for (let index: u32 = 0; index < QUEUE_COUNT; index++) {
      bytes += this.queue(index).heldBytes(ENTRY_BYTES);
    }
    return bytes;
  }

  destroy(): void {
    for (let index: u32 = 0; index < QUEUE_COUNT; index++) this.queue(index).clear();
  }

  verify(table: RecordTable): void {
    let count: u32 = 0;
    for (let index: u32 = 0; index < QUEUE_COUNT; index++) {
      const queue = this.queue(index);
      let live: u32 = 0;
      let entry = queue.head;
      for (let position: u32 = 0; position < queue.length; position++) {
        if (position) entry = ChunkQueue.next(entry, ENTRY_BYTES);
        const handle = changetype<PendingEntry>(entry).handle;
        if (handle === NO_HANDLE) continue;
        demand(table.holds(handle), Fault.BadPendingHandle);
        const record = table.get(handle);
        demand(record.pendingEntry === entry, Fault.RecordLostItsPendingEntry);
        demand(record.queue === index, Fault.EventWaitsAtTheWrongPriority);
        live++;
      }
      demand(live === queue.live, Fault.PendingQueueCountIsWrong);
      demand(<bool>((this.occupied >> index) & 1) === queue.length > 0, Fault.PendingMaskIsWrong);
      count += live;
    }
    demand(count === this.count, Fault.PendingCountIsWrong);
  }

  @inline
  private queue(index: u32): PendingQueue {
    return changetype<PendingQueue>(changetype<usize>(this) + QUEUES_OFFSET + index * QUEUE_BYTES);
  }

  @inline
  private noteRemoved(record: Record): void {
    const queue = this.queue(record.queue);
    record.pendingEntry = 0;
    this.count--;
    if (--queue.live) return;
    this.occupied &= ~(1 << record.queue);
    if (queue.length) queue.clear();
  }

  @inline
  private static append(queue: PendingQueue, record: Record, handle: u32, events: i32): void {
    const entry = changetype<PendingEntry>(queue.push(ENTRY_BYTES));
    entry.handle = handle;
    entry.events = events;
    record.pendingEntry = changetype<usize>(entry);
  }

  /** Sends every live entry once round the queue, which keeps their order. */
  private static compact(queue: PendingQueue, table: RecordTable): void {
    if (!hasRoom(EXPIRY_RESERVE / 2)) return;
    for (let left = queue.length; left; left--) {
      const entry = changetype<PendingEntry>(queue.head);
      const handle = entry.handle;
      const events = entry.events;
      queue.shift(ENTRY_BYTES);
      if (handle !== NO_HANDLE) Pending.append(queue, table.get(handle), handle, events);
    }
  }
}
