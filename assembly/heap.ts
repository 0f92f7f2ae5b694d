import { demand, Fault } from "./fault";
import { CHUNK_BYTES, enlarge, free } from "./memory";
import { ACTIVE, IN_HEAP, Record } from "./record";
import { RecordTable } from "./record-table";

const ARITY: u32 = 4;
export const NODE_BYTES: u32 = 16;

/** The deadline is copied here, so that sifting reads records only to settle ties. */
@unmanaged
export class HeapNode {
  deadline: f64;
  record: Record;
  handle: u32;

  @inline
  precedes(deadline: f64, record: Record): bool {
    // Heaps are unstable, so start order settles equal deadlines.
    if (this.deadline === deadline) return this.record.sequence < record.sequence;
    return this.deadline < deadline;
  }

  @inline
  fill(deadline: f64, record: Record, handle: u32): void {
    this.deadline = deadline;
    this.record = record;
    this.handle = handle;
  }

  @inline
  assign(deadline: f64, record: Record, handle: u32): void {
    this.fill(deadline, record, handle);
    record.entry = changetype<usize>(this);
  }

  @inline
  copy(other: HeapNode): void {
    this.assign(other.deadline, other.record, other.handle);
  }
}

/** A 4-ary min-heap by deadline and start order. It holds no dead entries. */
@unmanaged
export class Heap {
  private nodes: usize;
  capacityBytes: u32;
  size: u32;

  @inline
  get top(): HeapNode {
    return changetype<HeapNode>(this.nodes);
  }

  @inline
  get earliest(): f64 {
    return this.size ? this.top.deadline : Infinity;
  }

  /** Makes sure of space for `extra` more nodes, leaving `reserve` bytes of memory free. */
  @inline
  makeRoom(extra: u32, reserve: u32): bool {
    const bytes = (this.size + extra) * NODE_BYTES;
    return bytes <= this.capacityBytes || this.grow(bytes, reserve);
  }

  push(record: Record, handle: u32): void {
    record.set(IN_HEAP, true);
    this.siftUp(this.size++, record.deadline, record, handle);
  }

  remove(record: Record): void {
    const index = <u32>(record.entry - this.nodes) / NODE_BYTES;
    record.entry = 0;
    record.set(IN_HEAP, false);
    const last = this.node(--this.size);
    if (index === this.size) return;

    // The last node nearly always belongs near the leaves, so the hole sinks first.
    this.siftUp(this.sinkHole(index), last.deadline, last.record, last.handle);
  }

  destroy(): void {
    if (this.nodes) free(this.nodes, this.capacityBytes);
  }

  verify(table: RecordTable): void {
    demand(this.size <= this.capacityBytes / NODE_BYTES, Fault.HeapOverflows);
    for (let index: u32 = 0; index < this.size; index++) {
      const node = this.node(index);
      const record = node.record;
      demand(table.holds(node.handle) && table.get(node.handle) === record, Fault.BadHeapHandle);
      demand(record.entry === changetype<usize>(node), Fault.RecordLostItsHeapNode);
      demand(record.has(IN_HEAP) && record.has(ACTIVE), Fault.HeapHoldsAStoppedRecord);
      demand(record.deadline === node.deadline, Fault.HeapDeadlineIsStale);
      if (index) {
        demand(
          this.node((index - 1) / ARITY).precedes(node.deadline, record),
          Fault.HeapIsUnordered,
        );
      }
    }
  }

  @inline
  node(index: u32): HeapNode {
    return changetype<HeapNode>(this.nodes + index * NODE_BYTES);
  }

  private siftUp(hole: u32, deadline: f64, record: Record, handle: u32): void {
    let index = hole;
    while (index) {
      const parentIndex = (index - 1) / ARITY;
      const parent = this.node(parentIndex);
      if (parent.precedes(deadline, record)) break;
      this.node(index).copy(parent);
      index = parentIndex;
    }
    this.node(index).assign(deadline, record, handle);
  }

  /** Moves a hole down to a leaf along the earliest children, and returns that leaf. */
  private sinkHole(hole: u32): u32 {
    const size = this.size;
    let index = hole;
    while (index * ARITY + 1 < size) {
      let earliest = index * ARITY + 1;
      const end = min(earliest + ARITY, size);
      for (let child = earliest + 1; child < end; child++) {
        const rival = this.node(earliest);
        earliest = select(child, earliest, this.node(child).precedes(rival.deadline, rival.record));
      }
      this.node(index).copy(this.node(earliest));
      index = earliest;
    }
    return index;
  }

  private grow(neededBytes: u32, reserve: u32): bool {
    let bytes = max(this.capacityBytes, CHUNK_BYTES);
    while (bytes < neededBytes) bytes *= 2;
    const nodes = enlarge(this.nodes, this.capacityBytes, bytes, reserve);
    if (!nodes) return false;

    this.nodes = nodes;
    this.capacityBytes = bytes;
    for (let index: u32 = 0; index < this.size; index++) {
      const node = this.node(index);
      node.record.entry = changetype<usize>(node);
    }
    return true;
  }
}
