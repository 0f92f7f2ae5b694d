// A loop's timers in exact order: by deadline, then by start order.
//
// The nearest few are sorted in a heap. The rest lie unsorted in the wheel's buckets, and are sorted
// a digit at a time as they come near. A timer is never filed later than its key, only earlier. So
// stopping or postponing one writes to its record alone, and its entry is put right when reached.
// A bucket that was filled in order, as by timers of one duration, is served as it lies. So is one
// that has become small enough to sort.
//
// Costs: start, stop and postpone are O(1). A timer that fires was moved once for each digit that
// it needed, typically twice, and then sorted. A sweep keeps dead entries within a small multiple of live ones.

import { BUCKET_BYTES, Bucket } from "./bucket";
import { demand, Fault } from "./fault";
import { Heap } from "./heap";
import { CALLER_RESERVE, CHUNK_BYTES, EXPIRY_RESERVE, free, hasRoom } from "./memory";
import { ACTIVE, IN_HEAP, POSTPONED, Record } from "./record";
import { RecordTable } from "./record-table";
import { BATCH_CAPACITY, NO_HANDLE } from "./shared";
import { gather, SORT_CAPACITY, sorted, sortGathered } from "./sort";
import { BEHIND_CURSOR, BUCKET_COUNT, NO_BUCKET, WHEEL_BYTES, Wheel } from "./wheel";

/** Up to this many timers need no wheel, which keeps small loops small. */
const HEAP_ONLY_TIMERS: u32 = 128;

/** A bucket of up to this many entries is not divided. If it cannot be sorted, it goes to the heap. */
const SMALL_BUCKET: u32 = 32;

/** Heap space that callers may not take, so that a batch and its sweeps need no allocation. */
const HEAP_HEADROOM: u32 = 2 * (SMALL_BUCKET + BATCH_CAPACITY);

/** A bucket of more entries than this is divided ahead of time, in steps. */
const LARGE_BUCKET: u32 = 16384;
const STEP_ENTRIES: u32 = 8192;

/** How far ahead, in seconds for each entry: a few times what dividing them takes. */
const LEAD_PER_ENTRY: f64 = 1.5e-7;

const DEAD_PER_LIVE: u32 = 2;
const DEAD_ALLOWANCE: u32 = 256;
const SWEEP_ENTRIES: u32 = 64;

/** What `takeDue` has taken, which is one chunk's entries at most. */
const DUE = memory.data(CHUNK_BYTES, 4);

export function dueHandle(index: u32): u32 {
  return load<u32>(DUE + index * sizeof<u32>());
}

// Two buckets and the heap follow the fields.
const OPENED_OFFSET: u32 = (offsetof<TimerQueue>() + 7) & ~7;
export const TIMER_QUEUE_BYTES: u32 = OPENED_OFFSET + 2 * BUCKET_BYTES + offsetof<Heap>();

@unmanaged
export class TimerQueue {
  /** The time of the last expiry, which is where a new wheel begins. */
  lastNow: f64;

  table: RecordTable;
  private wheel: Wheel;

  /** Entries in all buckets, and those of them that belong to active timers. */
  private entries: u32;
  private liveEntries: u32;

  /** Entries that no longer tell when their timer is due, so that no time bounds a run of them. */
  postponedEntries: u32;

  /** Entries of `opened` whose bucket index is below this go to the heap. */
  private heapBelow: i16;

  private sweepIndex: i16;
  private sweepLeft: u32;

  /** Set when sorting had to stop for want of memory. */
  starved: bool;

  /** Set while a batch is applied, for which `hasRoomForBatch` has answered already. */
  roomIsPromised: bool;

  /** The bucket that is being divided. It comes before every bucket of the wheel. */
  @inline
  private get opened(): Bucket {
    return changetype<Bucket>(changetype<usize>(this) + OPENED_OFFSET);
  }

  /**
   * Repeats that have just fired. They sit out that expiry, so none can fire twice in it. They are
   * filed after their callbacks, so the many that stop there leave no dead entry behind.
   */
  @inline
  private get renewed(): Bucket {
    return changetype<Bucket>(changetype<usize>(this.opened) + BUCKET_BYTES);
  }

  @inline
  private get heap(): Heap {
    return changetype<Heap>(changetype<usize>(this.renewed) + BUCKET_BYTES);
  }

  @inline
  private get hasWheel(): bool {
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

  /** Begins a run of `takeDue` calls. */
  beginExpiry(): void {
    this.starved = false;
    this.drain(this.renewed, this.heapBelowForNew, u32.MAX_VALUE);
  }

  /** Spares the next expiry that work, unless one of them could then fire twice in this one. */
  fileRenewedEarly(): void {
    if (this.renewed.earliest > this.lastNow) this.drain(this.renewed, 0, u32.MAX_VALUE);
  }

  /**
   * Removes the next few due timers, and returns how many. There is then room to `renew` them and
   * queue their events.
   */
  takeDue(now: f64): u32 {
    const first = this.findDue(now);
    if (first === NO_HANDLE || !this.roomToWork(0)) return 0;
    const record = this.table.get(first);
    if (record.has(IN_HEAP)) {
      this.heap.remove(record);
      store<u32>(DUE, first);
      return 1;
    }
    const index = this.wheel.first;
    const bucket = this.wheel.bucket(index);
    const length = bucket.length;
    const count = bucket.takeLeaders(this.table, now, this.heap.earliest, DUE);
    this.entries -= length - bucket.length;
    this.liveEntries -= count;
    if (!bucket.length) this.wheel.markEmpty(index);
    return count;
  }

  /** Gives a repeat that was just taken its next deadline. It keeps its start order. */
  @inline
  renew(record: Record, handle: u32, now: f64): void {
    record.deadline = max(record.nextRepeat, now);
    if (record.deadline < Infinity) this.sitOut(record, handle);
  }

  /** Keeps a timer that was just taken out of the rest of this expiry. */
  sitOut(record: Record, handle: u32): void {
    this.renewed.add(record, handle, this.table);
    this.entries++;
    this.liveEntries++;
  }

  /** Finds the next timer by looking at them all, which needs no memory. There must be one. */
  search(): u32 {
    let best: u32 = this.heap.size ? this.heap.top.handle : NO_HANDLE;
    best = this.renewed.search(this.table, this.opened.search(this.table, best));
    if (!this.hasWheel) return best;
    for (let index = 0; index < BUCKET_COUNT; index++) {
      best = this.wheel.bucket(index).search(this.table, best);
    }
    return best;
  }

  /** Like `renew`, for a repeat that `search` found. It stays in its heap or bucket. */
  renewInPlace(record: Record, handle: u32, now: f64): void {
    const next = record.nextRepeat;
    const inHeap = record.has(IN_HEAP);
    if (inHeap || next === Infinity) this.unfile(record);
    record.deadline = max(next, now);
    if (record.entry) this.setPostponed(record, true);
    if (inHeap && next < Infinity) this.heap.push(record, handle);
  }

  /** A time no later than the next deadline, and later than `now` unless a timer is due. */
  nextDeadline(now: f64): f64 {
    if (!this.size) return Infinity;
    this.beginExpiry();
    this.findDue(now);
    return this.starved ? this.table.get(this.search()).deadline : this.earliest;
  }

  /** A time no later than the next deadline, found with no work. */
  get earliest(): f64 {
    const outsideWheel = min(this.heap.earliest, min(this.opened.earliest, this.renewed.earliest));
    return min(outsideWheel, this.earliestIn(this.firstIndex));
  }

  /** Does a bounded step of sorting ahead, and returns when the queue next needs attention. */
  workAhead(now: f64): f64 {
    if (!this.size) return Infinity;
    this.drain(this.renewed, this.heapBelowForNew, STEP_ENTRIES);
    for (let budget = STEP_ENTRIES; budget && !this.starved; ) {
      if (!this.opened.length && !this.openAhead(now)) break;
      const step = min(budget, this.opened.length);
      this.drain(this.opened, this.heapBelow, step);
      budget -= step;
    }
    // `starved` stands until the next expiry. The lower bounds cannot be trusted to rise meanwhile.
    if (this.starved) return this.table.get(this.search()).deadline;
    if (this.opened.length || this.renewed.length) return now;
    return min(this.earliest, this.leadTime());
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

  @inline
  private setPostponed(record: Record, isPostponed: bool): void {
    this.postponedEntries += <i32>isPostponed - <i32>record.has(POSTPONED);
    record.set(POSTPONED, isPostponed);
  }

  @inline
  private get hasTooManyDead(): bool {
    return this.entries - this.liveEntries > DEAD_PER_LIVE * this.liveEntries + DEAD_ALLOWANCE;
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

  /** Whether `count` timers can be filed, each in the heap or in a chunk of its own. */
  private roomToWork(count: u32): bool {
    const bytes = EXPIRY_RESERVE + count * CHUNK_BYTES;
    if (this.heap.makeRoom(count, EXPIRY_RESERVE) && hasRoom(bytes)) return true;
    this.starved = true;
    return false;
  }

  @inline
  private get heapBelowForNew(): i32 {
    return this.size < HEAP_ONLY_TIMERS ? NO_BUCKET : 0;
  }

  @inline
  private place(record: Record, handle: u32, heapBelow: i32): void {
    const index = this.hasWheel ? this.wheel.indexOf(record) : BEHIND_CURSOR;
    if (index < heapBelow) {
      this.heap.push(record, handle);
    } else {
      this.wheel.add(index, record, handle, this.table);
      this.entries++;
      this.liveEntries++;
    }
  }

  /** Takes up to `budget` entries off a bucket, drops the dead ones and files the others anew. */
  private drain(bucket: Bucket, heapBelow: i32, budget: u32): void {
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
  private leaveBucket(handle: u32): bool {
    this.entries--;
    if (handle === NO_HANDLE) return false;
    const record = this.table.get(handle);
    record.entry = 0;
    this.setPostponed(record, false);
    if (!record.has(ACTIVE)) return false;
    this.liveEntries--;
    return true;
  }

  /** Divides buckets until it is certain whether a timer is due. Returns the first, if one is. */
  private findDue(now: f64): u32 {
    const heap = this.heap;
    while (!this.starved) {
      if (this.opened.earliest <= now) {
        this.drain(this.opened, this.heapBelow, u32.MAX_VALUE);
        continue;
      }
      const first = this.firstIndex;
      const bucketsFrom = this.earliestIn(first);
      const heapFrom = heap.earliest;
      if (heapFrom <= now) {
        const isFirst = heapFrom < bucketsFrom || this.wheel.indexOf(heap.top.record) < first;
        if (isFirst) return heap.top.handle;
      } else if (bucketsFrom > now) {
        return NO_HANDLE;
      }
      const bucket = this.wheel.bucket(first);
      if (bucket.isInOrder) {
        const leader = this.leaderOf(first, now);
        if (leader === NO_HANDLE) continue;
        const record = this.table.get(leader);
        return heap.size && heap.top.precedes(record.deadline, record) ? heap.top.handle : leader;
      }
      if (!this.trySort(first)) this.openFirst(SMALL_BUCKET);
    }
    return NO_HANDLE;
  }

  /** The head of a bucket that is in order, if that is due. A head that is stale is refiled. */
  @inline
  private leaderOf(index: i32, now: f64): u32 {
    const bucket = this.wheel.bucket(index);
    const leader = bucket.leader(this.table);
    if (leader !== NO_HANDLE) return bucket.earliest <= now ? leader : NO_HANDLE;
    this.drain(bucket, 0, 1);
    if (!bucket.length) this.wheel.markEmpty(index);
    return NO_HANDLE;
  }

  /** Drops a bucket's dead entries, refiles the postponed, and puts the rest back in order. */
  private trySort(index: i32): bool {
    const bucket = this.wheel.bucket(index);
    const length = bucket.length;
    if (bucket.wasSorted || length > SORT_CAPACITY) return false;
    if (!hasRoom(EXPIRY_RESERVE + length * CHUNK_BYTES)) return false;

    let count: u32 = 0;
    for (let preloaded: u32 = 0; bucket.length; preloaded--) {
      if (!preloaded) preloaded = bucket.preload(this.table);
      const handle = bucket.take();
      if (!this.leaveBucket(handle)) continue;
      const record = this.table.get(handle);
      if (this.wheel.indexOf(record) === index) gather(count++, record, handle);
      else this.place(record, handle, 0);
    }
    this.wheel.markEmpty(index);

    sortGathered(count);
    for (let position: u32 = 0; position < count; position++) {
      this.place(sorted(position).record, sorted(position).handle, 0);
    }
    bucket.wasSorted = true;
    return true;
  }

  @inline
  private get firstIndex(): i32 {
    return this.hasWheel ? this.wheel.first : NO_BUCKET;
  }

  @inline
  private earliestIn(index: i32): f64 {
    return index === NO_BUCKET ? Infinity : this.wheel.bucket(index).earliest;
  }

  /** When the cursor must set out for a large bucket, so that it is divided before it is due. */
  private leadTime(): f64 {
    let time: f64 = Infinity;
    if (!this.hasWheel) return time;
    for (let levels = this.wheel.occupiedLevels; levels; levels &= levels - 1) {
      const bucket = this.wheel.bucket(this.wheel.firstAt(ctz(levels)));
      const toRefile = bucket.isInOrder ? min(bucket.length, this.postponedEntries) : bucket.length;
      if (toRefile <= LARGE_BUCKET) continue;
      time = min(time, bucket.earliest - <f64>bucket.length * LEAD_PER_ENTRY);
    }
    return time;
  }

  /** Opens the first bucket if that gets the cursor to a large one in time. */
  private openAhead(now: f64): bool {
    if (this.leadTime() > now) return false;
    const bucket = this.wheel.bucket(this.wheel.first);
    // Once it is due, dividing it spares no pause.
    if (bucket.isInOrder && bucket.earliest <= now) return false;
    // The cursor cannot pass a timer, so those before the large bucket wait in the heap.
    this.openFirst(LARGE_BUCKET);
    return true;
  }

  /** With up to `mostForHeap` entries, the bucket goes to the heap instead of being divided. */
  private openFirst(mostForHeap: u32): void {
    const first = this.wheel.first;
    this.wheel.openFirst(this.opened);
    // Timers that were postponed out of its range still go back to the wheel.
    this.heapBelow = this.opened.length <= mostForHeap ? <i16>Wheel.levelStart(first) : 0;
  }

  /** Refiles a few entries, going round the buckets. Each entry is visited once a round. */
  private sweep(): void {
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
