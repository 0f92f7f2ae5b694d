import { ChunkQueue } from "./chunk-queue";
import { demand, Fault } from "./fault";
import { ACTIVE, POSTPONED, Record } from "./record";
import { RecordTable } from "./record-table";
import { NO_HANDLE } from "./shared";

export const BUCKET_BYTES: u32 = offsetof<Bucket>();
const ENTRY_BYTES: u32 = 4;

/**
 * A list of timer handles, in any order. An entry is dead once its timer has stopped, or once it was
 * overwritten with NO_HANDLE. Every other entry is the one that its record points at.
 */
@unmanaged
export class Bucket extends ChunkQueue {
  /** Whether each entry's key, when it was made, came after the one before. */
  isInOrder: bool;
  /** A bucket is sorted once at most. One that falls out of order again is divided. */
  wasSorted: bool;
  private lowest: f64;

  /** No timer in here is due sooner. Stops and postponements leave this too low, never too high. */
  @inline
  get earliest(): f64 {
    return this.length ? this.lowest : Infinity;
  }

  @inline
  add(record: Record, handle: u32, table: RecordTable): void {
    const deadline = record.deadline;
    if (!this.length) {
      this.lowest = deadline;
      this.isInOrder = true;
      this.wasSorted = false;
    } else {
      if (deadline < this.lowest) this.lowest = deadline;
      if (this.isInOrder) this.isInOrder = this.endsBefore(record, table);
    }
    const entry = this.push(ENTRY_BYTES);
    store<u32>(entry, handle);
    record.entry = entry;
  }

  @inline
  take(): u32 {
    const handle = load<u32>(this.head);
    this.shift(ENTRY_BYTES);
    return handle;
  }

  /** In a bucket that is in order: the first to fire, or NO_HANDLE if the head has to be refiled. */
  @inline
  leader(table: RecordTable): u32 {
    const handle = load<u32>(this.head);
    if (handle === NO_HANDLE) return NO_HANDLE;
    const record = table.get(handle);
    if (record.has(POSTPONED)) return NO_HANDLE;
    this.lowest = record.deadline;
    return record.has(ACTIVE) ? handle : NO_HANDLE;
  }

  /**
   * Takes the leader, and the timers that follow it in its chunk while they are due at `now` and
   * before `rival`. Writes their handles to `out`, and returns how many. Dead entries go too.
   */
  takeLeaders(table: RecordTable, now: f64, rival: f64, out: usize): u32 {
    const end = this.firstChunkEnd(ENTRY_BYTES);
    let entry = this.head;
    let count: u32 = 0;
    for (; entry < end; entry += ENTRY_BYTES) {
      const handle = load<u32>(entry);
      if (handle === NO_HANDLE) continue;
      const record = table.get(handle);
      const isNext = !record.has(POSTPONED) && record.deadline <= now && record.deadline < rival;
      if (count && !isNext) break;
      if (record.has(ACTIVE)) store<u32>(out + count++ * sizeof<u32>(), handle);
      record.entry = 0;
    }
    this.shift(ENTRY_BYTES, <u32>(entry - this.head) / ENTRY_BYTES);
    return count;
  }

  /** Takes over all entries of `other`. This bucket must be empty. */
  adopt(other: Bucket): void {
    memory.copy(changetype<usize>(this), changetype<usize>(other), BUCKET_BYTES);
    other.forget();
  }

  /** Reads the records of the first few entries into the cache, and returns how many. */
  preload(table: RecordTable): u32 {
    const end = this.firstChunkEnd(ENTRY_BYTES);
    for (let entry = this.head; entry < end; entry += ENTRY_BYTES) {
      const handle = load<u32>(entry);
      if (handle !== NO_HANDLE) table.preload(handle);
    }
    return <u32>(end - this.head) / ENTRY_BYTES;
  }

  /** The first to fire among the live entries and `rival`, which may be NO_HANDLE. */
  search(table: RecordTable, rival: u32): u32 {
    let best = rival;
    let entry = this.head;
    for (let index: u32 = 0; index < this.length; index++) {
      if (index) entry = ChunkQueue.next(entry, ENTRY_BYTES);
      const handle = load<u32>(entry);
      if (handle === NO_HANDLE || !table.get(handle).has(ACTIVE)) continue;
      if (best === NO_HANDLE || table.get(handle).precedes(table.get(best))) best = handle;
    }
    return best;
  }

  get bytes(): u32 {
    return this.heldBytes(ENTRY_BYTES);
  }

  /** Returns how many entries are live. */
  verify(table: RecordTable): u32 {
    let live: u32 = 0;
    let previous = changetype<Record>(0);
    let entry = this.head;
    for (let index: u32 = 0; index < this.length; index++) {
      if (index) entry = ChunkQueue.next(entry, ENTRY_BYTES);
      const handle = load<u32>(entry);
      if (handle === NO_HANDLE) continue;
      demand(table.holds(handle), Fault.BadBucketHandle);
      const record = table.get(handle);
      demand(record.inBucket && record.entry === entry, Fault.RecordLostItsBucketEntry);
      demand(record.deadline >= this.lowest, Fault.TimerIsDueBeforeItsBucket);
      if (record.has(ACTIVE)) live++;
      if (!this.isInOrder || record.has(POSTPONED)) continue;
      demand(!changetype<usize>(previous) || previous.precedes(record), Fault.BucketIsOutOfOrder);
      previous = record;
    }
    demand(this.tail === (this.length ? entry + ENTRY_BYTES : 0), Fault.BucketLengthIsWrong);
    return live;
  }

  // A postponed last entry can only make this say no where it might have said yes.
  @inline
  private endsBefore(record: Record, table: RecordTable): bool {
    const last = load<u32>(this.tail - ENTRY_BYTES);
    return last !== NO_HANDLE && table.get(last).precedes(record);
  }
}
