// A loop's timers in exact order: by deadline, then by start order.
//
// Buckets are divided a digit at a time as they come near, until one is small enough to sort. It is
// then served as it lies. So is one that was filled in order, as by timers of one duration.
//
// Costs: a timer that fires was moved once for each digit that it needed, typically twice, and then
// sorted in linear time.

import { CHUNK_BYTES, EXPIRY_RESERVE, hasRoom } from "./memory";
import { IN_HEAP, Record } from "./record";
import { NO_HANDLE } from "./shared";
import { gather, SORT_CAPACITY, sorted, sortGathered } from "./sort";
import { SMALL_BUCKET, TimerStore } from "./timer-store";
import { BUCKET_COUNT, NO_BUCKET, PASSED, Wheel } from "./wheel";

/** A bucket of more entries than this is divided ahead of time, in steps. */
const LARGE_BUCKET: u32 = 16384;
const STEP_ENTRIES: i32 = 8192;

/** How far ahead, in seconds for each entry: a few times what dividing them takes. */
const LEAD_PER_ENTRY: f64 = 1.5e-7;

/** What `takeDue` has taken, which is one chunk's entries at most. */
const DUE = memory.data(CHUNK_BYTES, 4);

export function dueHandle(index: u32): u32 {
  return load<u32>(DUE + index * sizeof<u32>());
}

@unmanaged
export class TimerQueue extends TimerStore {
  /** Begins a run of `takeDue` calls. */
  beginExpiry(): void {
    this.starved = false;
    this.drain(this.renewed, this.heapBelowForNew, u32.MAX_VALUE);
  }

  /** A loop that lags behind the clock has few iterations to work ahead in, so it does that here. */
  workBetweenSlices(): void {
    // A repeat that is due again must stay out, or it would fire twice in this expiry.
    if (this.renewed.earliest > this.lastNow) this.drain(this.renewed, 0, u32.MAX_VALUE);
    // The lead counts from where the expiry has got to. `earliest` is infinite once none is left.
    this.divideAhead(min(this.earliest, this.lastNow));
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
    this.divideAhead(now);
    // `starved` stands until the next expiry. The lower bounds cannot be trusted to rise meanwhile.
    if (this.starved) return this.table.get(this.search()).deadline;
    if (this.opened.length || this.renewed.length) return now;
    const earliest = this.earliest;
    return min(earliest, this.leadTime(earliest));
  }

  /** A bounded step of dividing the large buckets that are due soon after `now`, which is finite. */
  private divideAhead(now: f64): void {
    for (let budget = STEP_ENTRIES; budget > 0 && !this.starved; ) {
      const step = min<u32>(budget, this.opened.length);
      if (step) this.drain(this.opened, this.heapBelow, step);
      const moved = step ? step : this.advanceCursor(now);
      if (!moved) break;
      budget -= moved;
    }
  }

  /** Divides buckets until it is certain whether a timer is due. Returns the first, if one is. */
  private findDue(now: f64): u32 {
    const heap = this.heap;
    while (!this.starved) {
      const first = this.firstIndex;
      // While passed timers are served, the opened bucket is left to be divided in steps.
      if (first !== PASSED && this.opened.earliest <= now) {
        this.drain(this.opened, this.heapBelow, u32.MAX_VALUE);
        continue;
      }
      const bucketsFrom = this.earliestIn(first);
      const heapFrom = heap.earliest;
      if (heapFrom <= now) {
        const isFirst =
          heapFrom < bucketsFrom ||
          (first !== PASSED && this.wheel.indexOf(heap.top.record) < first);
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
      if (bucket.wasSorted || !this.trySort(first, false)) this.open(first);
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

  /**
   * Drops a bucket's dead entries, refiles the postponed, and puts the rest back in order, or else
   * has the cursor pass them. Returns false, with nothing changed, if there is no room to sort in.
   */
  private trySort(index: i32, passes: bool): bool {
    const bucket = this.wheel.bucket(index);
    const length = bucket.length;
    if (length > SORT_CAPACITY) return false;
    if (!hasRoom(EXPIRY_RESERVE + length * CHUNK_BYTES)) return false;

    let count: u32 = 0;
    for (let preloaded: u32 = 0; bucket.length; preloaded--) {
      if (!preloaded) preloaded = bucket.preload(this.table);
      const handle = bucket.take();
      if (!this.leaveBucket(handle)) continue;
      const record = this.table.get(handle);
      const home = this.wheel.indexOf(record);
      if (home === index) gather(count++, record, handle);
      else this.addToWheel(home, record, handle);
    }
    this.wheel.markEmpty(index);

    const isPassed = sortGathered(count) && passes;
    if (isPassed) this.wheel.pass(sorted(count - 1).record);
    for (let position: u32 = 0; position < count; position++) {
      this.addToWheel(isPassed ? PASSED : index, sorted(position).record, sorted(position).handle);
    }
    // `add` clears this behind a postponed or dropped entry, but the cursor passes keys in order.
    this.wheel.bucket(PASSED).isInOrder = true;
    bucket.wasSorted = true;
    return true;
  }

  private earliestIn(index: i32): f64 {
    return index === NO_BUCKET ? Infinity : this.wheel.bucket(index).earliest;
  }

  /**
   * When the cursor must set out for a large bucket, so that it is divided before it is due. Times
   * after `until` may be overlooked.
   */
  private leadTime(until: f64): f64 {
    let time: f64 = Infinity;
    if (this.entries <= LARGE_BUCKET) return time;
    const longestLead = <f64>this.entries * LEAD_PER_ENTRY;
    let previous = PASSED;
    let index = this.wheel.nextOccupied(previous + 1);
    // Rounded as `time` is, so that a time that was announced is found again when it has come.
    while (index > previous && this.earliestIn(index) - longestLead <= until) {
      const bucket = this.wheel.bucket(index);
      const toRefile = bucket.isInOrder ? min(bucket.length, this.postponedEntries) : bucket.length;
      if (toRefile > LARGE_BUCKET) {
        time = min(time, bucket.earliest - <f64>bucket.length * LEAD_PER_ENTRY);
      }
      previous = index;
      index = this.wheel.nextOccupied(previous + 1);
    }
    return time;
  }

  /** Takes the cursor a bucket further, if it must set out. Returns the work done, in entries. */
  private advanceCursor(now: f64): u32 {
    if (this.leadTime(now) > now) return 0;
    const index = this.wheel.nextOccupied(PASSED + 1);
    const bucket = this.wheel.bucket(index);
    const length = bucket.length;
    // Once it is due, dividing it spares no pause.
    if (length > LARGE_BUCKET && bucket.isInOrder && bucket.earliest <= now) return 0;
    if ((bucket.isInOrder || !bucket.wasSorted) && this.trySort(index, true)) return length;
    this.open(index);
    return 1;
  }

  /** Begins to divide a bucket. A small one goes to the heap instead. */
  private open(index: i32): void {
    this.wheel.open(index, this.opened);
    // Timers that were postponed out of its range still go back to the wheel.
    this.heapBelow = this.opened.length <= SMALL_BUCKET ? <i16>Wheel.levelStart(index) : 0;
  }
}
