import { Heap } from "./heap";
import { allocateForCaller, CALLER_RESERVE, CHUNK_BYTES, free } from "./memory";
import { PENDING_BYTES, Pending } from "./pending";
import { ACTIVE, IN_HEAP, KEEPALIVE, Record } from "./record";
import { RecordTable } from "./record-table";
import {
  LANE_COUNT,
  NO_HANDLE,
  PAGE_RECORDS,
  PAGE_SHIFT,
  PERIODIC_EVENT,
  PERIODIC_LANE,
  RANK_COUNT,
  TIMER_LANE,
} from "./shared";
import { TimerQueue } from "./timer-queue";
import { TIMER_STORE_BYTES } from "./timer-store";

const LOOP_BYTES: u32 = CHUNK_BYTES;

// The parts of a loop follow its fields in one block. All zeroes is an empty part.
const TIMER_OWNERS_OFFSET: u32 = (offsetof<Loop>() + 3) & ~3;
const TABLE_OFFSET: u32 = (TIMER_OWNERS_OFFSET + RANK_COUNT * 4 + 7) & ~7;
const PENDING_OFFSET: u32 = TABLE_OFFSET + offsetof<RecordTable>();
const TIMERS_OFFSET: u32 = PENDING_OFFSET + PENDING_BYTES;
const PERIODICS_OFFSET: u32 = TIMERS_OFFSET + TIMER_STORE_BYTES;

/** One event loop. Methods that return false or NO_HANDLE for want of memory change nothing. */
@unmanaged
export class Loop {
  lastSequence: u64;

  /** While an expiry is under way, the highest start order that takes part in it. Otherwise 0. */
  overdueUpTo: u64;

  activeCount: u32;
  keepaliveCount: u32;

  /** See `guard.ts`. */
  damaged: bool;

  /** The pending queue that overdue timers are bound for. */
  overdueQueue: u8;

  static create(now: f64): Loop {
    if (PERIODICS_OFFSET + offsetof<Heap>() > LOOP_BYTES) ERROR("a loop outgrew its block");
    const block = allocateForCaller(LOOP_BYTES);
    const loop = changetype<Loop>(block);
    if (block) {
      loop.timers.table = loop.table;
      loop.timers.lastNow = now;
    }
    return loop;
  }

  @inline
  get timers(): TimerQueue {
    return changetype<TimerQueue>(changetype<usize>(this) + TIMERS_OFFSET);
  }

  @inline
  get pending(): Pending {
    return changetype<Pending>(changetype<usize>(this) + PENDING_OFFSET);
  }

  @inline
  get table(): RecordTable {
    return changetype<RecordTable>(changetype<usize>(this) + TABLE_OFFSET);
  }

  /** Periodics are few and every clock jump moves them all, so a plain heap holds them. */
  @inline
  get periodics(): Heap {
    return changetype<Heap>(changetype<usize>(this) + PERIODICS_OFFSET);
  }

  @inline
  get hasOverdueToQueue(): bool {
    return this.overdueUpTo !== 0 && this.pending.isEmpty(this.overdueQueue);
  }

  /** The pending queue of all its timers, or -1 if they differ in priority. */
  get soleTimerQueue(): i32 {
    let queue = -1;
    for (let rank = 0; rank < RANK_COUNT; rank++) {
      if (!load<u32>(this.timerOwners(rank))) continue;
      if (queue >= 0) return -1;
      queue = rank * LANE_COUNT + TIMER_LANE;
    }
    return queue;
  }

  @inline
  acquire(queue: u32, keepalive: bool): u32 {
    const handle = this.table.acquire();
    if (handle === NO_HANDLE) return NO_HANDLE;
    const record = this.table.get(handle);
    // Only a timer can use the bucket entry that an earlier owner left behind.
    if (queue % LANE_COUNT !== TIMER_LANE) this.timers.unfile(record);
    record.queue = queue;
    record.set(KEEPALIVE, keepalive);
    this.countOwner(queue, 1);
    return handle;
  }

  @inline
  release(record: Record, handle: u32): void {
    this.countOwner(record.queue, -1);
    this.table.release(handle);
  }

  setQueue(record: Record, queue: u32): void {
    this.clearPending(record);
    this.countOwner(record.queue, -1);
    this.countOwner(queue, 1);
    record.queue = queue;
  }

  /** Adds a page to the pool that owns handle `sibling`, or to a new pool. */
  addPoolPage(sibling: u32, queue: u32, firstId: u32): u32 {
    const pageNumber = this.table.addPage();
    if (!pageNumber) return NO_HANDLE;
    const page = this.table.page(pageNumber);
    page.group = sibling ? this.table.page(sibling >> PAGE_SHIFT).group : pageNumber;
    page.firstId = firstId;

    const first = pageNumber << PAGE_SHIFT;
    for (let handle = first; handle < first + PAGE_RECORDS; handle++) {
      const record = this.table.get(handle);
      record.queue = queue;
      record.set(KEEPALIVE, true);
    }
    this.countOwner(queue, 1);
    return first;
  }

  /** A pool's first page counts for all its pages, so it must be removed last. */
  removePoolPage(first: u32): void {
    for (let handle = first; handle < first + PAGE_RECORDS; handle++) {
      this.stop(handle);
      this.timers.unfile(this.table.get(handle));
    }
    this.countOwner(this.table.get(first).queue, -1);
    this.table.removePage(first >> PAGE_SHIFT);
  }

  @inline
  setActive(record: Record, handle: u32, active: bool): void {
    if (record.has(ACTIVE) === active) return;
    const change = active ? 1 : -1;
    record.set(ACTIVE, active);
    this.activeCount += change;
    this.table.groupOf(handle).activeInGroup += change;
    if (record.has(KEEPALIVE)) this.keepaliveCount += change;
  }

  setKeepalive(handle: u32, keepalive: bool): void {
    const record = this.table.get(handle);
    if (record.has(ACTIVE)) this.keepaliveCount += <i32>keepalive - <i32>record.has(KEEPALIVE);
    record.set(KEEPALIVE, keepalive);
  }

  /** Stops a record of any kind, and drops its pending events. */
  stop(handle: u32): void {
    const record = this.table.get(handle);
    this.clearPending(record);
    inline.always(this.deactivate(record, handle));
  }

  deactivate(record: Record, handle: u32): void {
    if (!record.has(ACTIVE)) return;
    this.setActive(record, handle, false);
    if (!record.entry) return;
    if (record.queue % LANE_COUNT === PERIODIC_LANE) this.periodics.remove(record);
    else this.timers.stopped(record);
  }

  @inline
  clearPending(record: Record): i32 {
    return record.pendingEntry ? this.pending.clear(record, this.table) : 0;
  }

  @inline
  startTimer(record: Record, handle: u32, deadline: f64, repeat: f64): bool {
    if (!this.timers.schedule(record, handle, deadline, ++this.lastSequence)) return false;
    record.repeat = repeat;
    this.setActive(record, handle, true);
    return true;
  }

  /** Starts a periodic, or moves an active one, which keeps its start order. */
  schedulePeriodic(handle: u32, at: f64): bool {
    const record = this.table.get(handle);
    if (record.has(IN_HEAP)) this.periodics.remove(record);
    else if (!this.periodics.makeRoom(1, CALLER_RESERVE)) return false;
    if (!record.has(ACTIVE)) record.sequence = ++this.lastSequence;
    record.deadline = at;
    this.setActive(record, handle, true);
    this.periodics.push(record, handle);
    return true;
  }

  /** Queues the next periodic if it is due. The host must then schedule or deactivate it. */
  expirePeriodic(now: f64): u32 {
    if (this.periodics.earliest > now) return NO_HANDLE;
    const record = this.periodics.top.record;
    const handle = this.periodics.top.handle;
    if (!this.pending.tryAdd(record, handle, PERIODIC_EVENT)) return NO_HANDLE;
    this.periodics.remove(record);
    return handle;
  }

  heldBytes(): u32 {
    const queues = this.timers.heldBytes() + this.pending.heldBytes();
    return LOOP_BYTES + queues + this.table.heldBytes() + this.periodics.capacityBytes;
  }

  destroy(): void {
    this.timers.destroy();
    this.pending.destroy();
    this.periodics.destroy();
    this.table.destroy();
    free(changetype<usize>(this), LOOP_BYTES);
  }

  /** The address of the count of timer objects and pool pages that hold records at a priority. */
  @inline
  private timerOwners(rank: u32): usize {
    return changetype<usize>(this) + TIMER_OWNERS_OFFSET + rank * sizeof<u32>();
  }

  private countOwner(queue: u32, change: i32): void {
    if (queue % LANE_COUNT !== TIMER_LANE) return;
    const count = this.timerOwners(queue / LANE_COUNT);
    store<u32>(count, load<u32>(count) + change);
  }
}
