// Where a loop's timers lie until they are due. `timer-queue.ts` takes them out in order.
//
// The nearest few are sorted in a heap. The rest lie unsorted in the wheel's buckets. A timer is
// never filed later than its key, only earlier. So stopping or postponing one writes to its record
// alone, and its entry is put right when reached.
//
// Costs: start, stop and postpone are O(1). A sweep keeps dead entries within a small multiple of
// live ones.

import { BUCKET_BYTES, Bucket } from "./bucket";
import { demand, Fault } from "./fault";
import { Heap } from "./heap";
import { CALLER_RESERVE, CHUNK_BYTES, EXPIRY_RESERVE, free, hasRoom } from "./memory";
import { ACTIVE, IN_HEAP, POSTPONED, Record } from "./record";
import { RecordTable } from "./record-table";
import { BATCH_CAPACITY, NO_HANDLE } from "./shared";
import { BEHIND_CURSOR, BUCKET_COUNT, NO_BUCKET, WHEEL_BYTES, Wheel } from "./wheel";

/** Up to this many timers need no wheel, which keeps small loops small. */
const HEAP_ONLY_TIMERS: u32 = 128;

/** A bucket of up to this many entries is not divided. If it cannot be sorted, it goes to the heap. */
export const SMALL_BUCKET: u32 = 32;

/** Heap space that callers may not take, so that a batch needs no allocation. */
const HEAP_HEADROOM: u32 = 2 * (SMALL_BUCKET + BATCH_CAPACITY);

const DEAD_PER_LIVE: u32 = 2;
const DEAD_ALLOWANCE: u32 = 256;
const SWEEP_ENTRIES: u32 = 64;

// Two buckets and the heap follow the fields, so a subclass can have none of its own.
const OPENED_OFFSET: u32 = (offsetof<TimerStore>() + 7) & ~7;
export const TIMER_STORE_BYTES: u32 = OPENED_OFFSET + 2 * BUCKET_BYTES + offsetof<Heap>();

@unmanaged
export class TimerStore {
  /** The time of the last expiry, which is where a new wheel begins. */
  lastNow: f64;

  table: RecordTable;
  protected wheel: Wheel;

  /** Entries in all buckets, and those of them that belong to active timers. */
  protected entries: u32;
  protected liveEntries: u32;

  /** Entries that no longer tell when their timer is due, so that no time bounds a run of them. */
  postponedEntries: u32;

  /** Entries of `opened` whose bucket index is below this go to the heap. */
  protected heapBelow: i16;

  private sweepIndex: i16;
  private sweepLeft: u32;

  /** Set when sorting had to stop for want of memory. */
  starved: bool;

  /** Whether `hasRoomForBatch` has answered already for the changes that are being applied. */
  roomIsPromised: bool;

  /** The bucket that is being divided. It comes before the wheel's others, but for PASSED. */
  @inline
  protected get opened(): Bucket {
    return changetype<Bucket>(changetype<usize>(this) + OPENED_OFFSET);
  }

  /**
   * Repeats that have just fired. They sit out that expiry, so none can fire twice in it. They are
   * filed after their callbacks, so the many that stop there leave no dead entry behind.
   */
  @inline
  protected get renewed(): Bucket {
    return changetype<Bucket>(changetype<usize>(this.opened) + BUCKET_BYTES);
  }

  @inline
  protected get heap(): Heap {
    return changetype<Heap>(changetype<usize>(this.renewed) + BUCKET_BYTES);
  }

  @inline
  protected get hasWheel(): bool {
    return changetype<usize>(this.wheel) !== 0;
  }

  /** How many timers will fire. Those with an infinite deadline are not filed. */
  @inline
  get size(): u32 {
    return this.heap.size + this.liveEntries;
  }

  /**
   * Gives a record a new place in the order. The caller then marks it active. Returns false, with
   * nothing changed, when memory is short.
   */
  @inline
  schedule(record: Record, handle: u32, deadline: f64, sequence: u64): bool {
    const keepsEntry = record.inBucket && deadline >= record.deadline && deadline < Infinity;
    if (!keepsEntry) return this.move(record, handle, deadline, sequence);
    if (!record.has(ACTIVE)) this.liveEntries++;
    record.deadline = deadline;
    record.sequence = sequence;
    this.setPostponed(record, true);
    return true;
  }

  /** Takes note that the caller has just marked a filed record inactive. */
  @inline
  stopped(record: Record): void {
    if (record.has(IN_HEAP)) this.heap.remove(record);
    else this.liveEntries--;
    this.limitDeadEntries();
  }

  /** Leaves nothing in the queue that refers to the record. */
  unfile(record: Record): void {
    if (record.has(IN_HEAP)) {
      this.heap.remove(record);
    } else if (record.entry) {
      if (record.has(ACTIVE)) this.liveEntries--;
      this.setPostponed(record, false);
      store<u32>(record.entry, NO_HANDLE);
      record.entry = 0;
    }
  }

  hasRoomForBatch(): bool {
    return this.hasWheel && this.roomForCaller();
  }

  /** Sweeps a step, if need be, for each of `lost` timers that have just stopped or left. */
  @inline
  limitDeadEntries(lost: u32 = 1): void {
    for (let step: u32 = 0; step < lost && this.hasTooManyDead; step++) this.sweep();
  }

  heldBytes(): u32 {
    let bytes = this.heap.capacityBytes + this.opened.bytes + this.renewed.bytes;
    if (!this.hasWheel) return bytes;
    for (let index = 0; index < BUCKET_COUNT; index++) bytes += this.wheel.bucket(index).bytes;
    return bytes + WHEEL_BYTES;
  }

  destroy(): void {
    this.heap.destroy();
    this.opened.clear();
    this.renewed.clear();
    if (!this.hasWheel) return;
    for (let index = 0; index < BUCKET_COUNT; index++) this.wheel.bucket(index).clear();
    free(changetype<usize>(this.wheel), WHEEL_BYTES);
  }

  verify(): void {
    this.heap.verify(this.table);
    let entries = this.opened.length + this.renewed.length;
    let live = this.opened.verify(this.table) + this.renewed.verify(this.table);
    if (this.hasWheel) {
      this.wheel.verify();
      for (let index = 0; index < BUCKET_COUNT; index++) {
        entries += this.wheel.bucket(index).length;
        live += this.wheel.bucket(index).verify(this.table);
      }
    }
    demand(entries === this.entries && live === this.liveEntries, Fault.BucketCountsAreWrong);
  }

  /** Whether `count` timers can be filed, each in the heap or in a chunk of its own. */
  protected roomToWork(count: u32): bool {
    const bytes = EXPIRY_RESERVE + count * CHUNK_BYTES;
    if (this.heap.makeRoom(count, EXPIRY_RESERVE) && hasRoom(bytes)) return true;
    this.starved = true;
    return false;
  }

  @inline
  protected get heapBelowForNew(): i32 {
    return this.size < HEAP_ONLY_TIMERS ? NO_BUCKET : 0;
  }

  @inline
  private place(record: Record, handle: u32, heapBelow: i32): void {
    const index = this.hasWheel ? this.wheel.indexOf(record) : BEHIND_CURSOR;
    if (index < heapBelow) this.heap.push(record, handle);
    else inline.always(this.addToWheel(index, record, handle));
  }

  protected addToWheel(index: i32, record: Record, handle: u32): void {
    this.wheel.add(index, record, handle, this.table);
    this.entries++;
    this.liveEntries++;
  }

  /** Takes up to `budget` entries off a bucket, drops the dead ones and files the others anew. */
  protected drain(bucket: Bucket, heapBelow: i32, budget: u32): void {
    let left = min(budget, bucket.length);
    while (left) {
      const batch = min(bucket.preload(this.table), left);
      if (!this.roomToWork(batch)) return;
      for (let index: u32 = 0; index < batch; index++) {
        const handle = bucket.take();
        if (this.leaveBucket(handle)) this.place(this.table.get(handle), handle, heapBelow);
      }
      left -= batch;
    }
  }

  /** Accounts for an entry that was taken off its bucket. Returns whether it was live. */
  @inline
  protected leaveBucket(handle: u32): bool {
    this.entries--;
    if (handle === NO_HANDLE) return false;
    const record = this.table.get(handle);
    record.entry = 0;
    this.setPostponed(record, false);
    if (!record.has(ACTIVE)) return false;
    this.liveEntries--;
    return true;
  }

  @inline
  protected setPostponed(record: Record, isPostponed: bool): void {
    this.postponedEntries += <i32>isPostponed - <i32>record.has(POSTPONED);
    record.set(POSTPONED, isPostponed);
  }

  protected get firstIndex(): i32 {
    return this.hasWheel ? this.wheel.first : NO_BUCKET;
  }

  private move(record: Record, handle: u32, deadline: f64, sequence: u64): bool {
    if (!this.roomIsPromised && !this.roomForCaller()) return false;
    if (record.entry) {
      this.unfile(record);
      this.limitDeadEntries();
    }
    record.deadline = deadline;
    record.sequence = sequence;
    if (deadline < Infinity) this.place(record, handle, this.heapBelowForNew);
    return true;
  }

  private roomForCaller(): bool {
    if (!this.hasWheel && this.size >= HEAP_ONLY_TIMERS) {
      this.wheel = Wheel.create(this.lastNow);
      if (!this.hasWheel) return false;
    }
    const headroom = this.hasWheel ? HEAP_HEADROOM : this.renewed.length;
    return this.heap.makeRoom(headroom + 1, CALLER_RESERVE) && hasRoom(CALLER_RESERVE);
  }

  // No sweep reaches `renewed`, so its dead must not call for one. The next expiry drops them.
  @inline
  private get hasTooManyDead(): bool {
    const allowance = DEAD_ALLOWANCE + this.renewed.length;
    return this.entries - this.liveEntries > DEAD_PER_LIVE * this.liveEntries + allowance;
  }

  /** Refiles a few entries, going round the buckets. Each entry is visited once a round. */
  private sweep(): void {
    // They may go to the heap, where the rest of a batch counts on finding space.
    if (!this.heap.makeRoom(SWEEP_ENTRIES + BATCH_CAPACITY, EXPIRY_RESERVE)) return;
    if (this.opened.length) {
      this.drain(this.opened, this.heapBelow, SWEEP_ENTRIES);
      return;
    }
    if (this.firstIndex === NO_BUCKET) return;

    if (!this.sweepLeft || !this.wheel.bucket(this.sweepIndex).length) {
      this.sweepIndex = <i16>this.wheel.nextOccupied(this.sweepIndex + 1);
      this.sweepLeft = this.wheel.bucket(this.sweepIndex).length;
    }
    const bucket = this.wheel.bucket(this.sweepIndex);
    const budget = min(this.sweepLeft, SWEEP_ENTRIES);
    this.drain(bucket, 0, budget);
    this.sweepLeft -= budget;
    if (!bucket.length) this.wheel.markEmpty(this.sweepIndex);
  }
}
