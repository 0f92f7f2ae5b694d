import { allocate, CHUNK_BYTES, free } from "./memory";

// A chunk is entries followed by the address of the next chunk.
const PAYLOAD_BYTES: u32 = CHUNK_BYTES - 8;
const OFFSET_MASK: usize = CHUNK_BYTES - 1;

/**
 * A first-in, first-out queue of 4- or 8-byte entries in linked chunks. Entries never move, so a
 * record can point at its own. An empty queue owns no memory, and growth copies nothing.
 */
@unmanaged
export class ChunkQueue {
  head: usize;
  tail: usize;
  length: u32;

  /** Returns the address of a new last entry. The caller has made sure of room for one chunk. */
  @inline
  push(entryBytes: u32): usize {
    let entry = this.tail;
    if (!entry || (entry & OFFSET_MASK) === PAYLOAD_BYTES) entry = this.addChunk();
    this.tail = entry + entryBytes;
    this.length++;
    return entry;
  }

  /** Drops entries from `head` on, which must have been read already, and lie in one chunk. */
  @inline
  shift(entryBytes: u32, count: u32 = 1): void {
    const next = this.head + count * entryBytes;
    this.head = next;
    this.length -= count;
    if (!this.length || (next & OFFSET_MASK) === PAYLOAD_BYTES) this.dropChunk();
  }

  /** The end of the entries that lie in the first chunk. */
  @inline
  firstChunkEnd(entryBytes: u32): usize {
    return min(this.head + this.length * entryBytes, (this.head & ~OFFSET_MASK) + PAYLOAD_BYTES);
  }

  /** The entry behind `entry`, which must not be the last. */
  static next(entry: usize, entryBytes: u32): usize {
    const next = entry + entryBytes;
    return (next & OFFSET_MASK) === PAYLOAD_BYTES ? load<usize>(next) : next;
  }

  heldBytes(entryBytes: u32): u32 {
    const span = <u32>(this.head & OFFSET_MASK) + this.length * entryBytes;
    return ((span + PAYLOAD_BYTES - 1) / PAYLOAD_BYTES) * CHUNK_BYTES;
  }

  clear(): void {
    const lastChunk = this.tail & ~OFFSET_MASK;
    let chunk = this.head & ~OFFSET_MASK;
    while (chunk) {
      const next: usize = chunk === lastChunk ? 0 : load<usize>(chunk + PAYLOAD_BYTES);
      free(chunk, CHUNK_BYTES);
      chunk = next;
    }
    this.forget();
  }

  /** Becomes empty without freeing anything. */
  forget(): void {
    this.head = 0;
    this.tail = 0;
    this.length = 0;
  }

  private addChunk(): usize {
    const chunk = allocate(CHUNK_BYTES);
    if (this.tail) store<usize>(this.tail, chunk);
    else this.head = chunk;
    return chunk;
  }

  private dropChunk(): void {
    const end = this.head;
    if (this.length) this.head = load<usize>(end);
    else this.forget();
    free(end & ~OFFSET_MASK, CHUNK_BYTES);
  }
}
