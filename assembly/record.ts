export const RECORD_BYTES: u32 = offsetof<Record>();

export const ACTIVE: u64 = 1;
export const KEEPALIVE: u64 = 2;
export const IN_HEAP: u64 = 4;
/** Its key has risen since its bucket entry was made. */
export const POSTPONED: u64 = 8;

const QUEUE_SHIFT: u64 = 4;
const QUEUE_MASK: u64 = 31 << QUEUE_SHIFT;
const SEQUENCE_SHIFT: u64 = 9;
const BELOW_SEQUENCE: u64 = (1 << SEQUENCE_SHIFT) - 1;

/** What the core knows of one watcher or pooled timer. It never straddles a cache line. */
@unmanaged
export class Record {
  deadline: f64;
  repeat: f64;

  /** From the top: 55 bits of start order, 5 bits of pending queue, and the flags. */
  state: u64;

  /** The address of its heap node or bucket entry, or 0. */
  entry: usize;

  /** The address of its entry in a pending queue, or 0. */
  pendingEntry: usize;

  @inline
  has(flag: u64): bool {
    return (this.state & flag) !== 0;
  }

  @inline
  set(flag: u64, on: bool): void {
    this.state = on ? this.state | flag : this.state & ~flag;
  }

  /** One repeat after its deadline. Plain addition would make NaN of two opposite infinities. */
  @inline
  get nextRepeat(): f64 {
    return this.repeat < Infinity ? this.deadline + this.repeat : Infinity;
  }

  @inline
  precedes(other: Record): bool {
    if (this.deadline === other.deadline) return this.sequence < other.sequence;
    return this.deadline < other.deadline;
  }

  @inline
  get isIdle(): bool {
    return !this.has(ACTIVE) && !this.pendingEntry;
  }

  @inline
  get inBucket(): bool {
    return this.entry !== 0 && !this.has(IN_HEAP);
  }

  @inline
  get sequence(): u64 {
    return this.state >> SEQUENCE_SHIFT;
  }

  @inline
  set sequence(sequence: u64) {
    this.state = (sequence << SEQUENCE_SHIFT) | (this.state & BELOW_SEQUENCE);
  }

  @inline
  get queue(): u32 {
    return <u32>((this.state & QUEUE_MASK) >> QUEUE_SHIFT);
  }

  @inline
  set queue(queue: u32) {
    this.state = (this.state & ~QUEUE_MASK) | ((<u64>queue) << QUEUE_SHIFT);
  }

  // A free record keeps its deadline and entry, so that its next owner can reuse the entry.
  // The free list therefore runs through `repeat`.
  @inline
  get nextFree(): u32 {
    return load<u32>(changetype<usize>(this), offsetof<Record>("repeat"));
  }

  @inline
  set nextFree(handle: u32) {
    store<u32>(changetype<usize>(this), handle, offsetof<Record>("repeat"));
  }
}
