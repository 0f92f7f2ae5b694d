import { ChunkQueue } from "./chunk-queue";
import { demand, Fault } from "./fault";
import { ACTIVE, Record } from "./record";
import { RecordTable } from "./record-table";
import { NO_HANDLE } from "./shared";

export const BUCKET_BYTES: u32 = offsetof<Bucket>();
const ENTRY_BYTES: u32 = 4;

/**
 * An unsorted list of timer handles. An entry is dead once its timer has stopped, or once it was
 * overwritten with NO_HANDLE. Every other entry is the one that its record points at.
 */
@unmanaged
export class Bucket extends ChunkQueue {
  private lowest: f64;

  /** No timer in here is due sooner. Stops and postponements leave this too low, never too high. */
  @inline
  get earliest(): f64 {
    return this.length ? this.lowest : Infinity;
  }

  @inline
  add(record: Record, handle: u32): void {
    const deadline = record.deadline;
    if (!this.length || deadline < this.lowest) this.lowest = deadline;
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
    }
    demand(this.tail === (this.length ? entry + ENTRY_BYTES : 0), Fault.BucketLengthIsWrong);
    return live;
  }
}
