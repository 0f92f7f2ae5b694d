const EMPTY = new Uint8Array(0);
/** Twice the largest frame would be more than a typed array can hold. */
const MAX_GROWTH_BYTES = 2 ** 30;

/**
 * The bytes that have arrived and are not yet read, in one piece.
 *
 * Room doubles as it runs out, so each byte is copied a constant number of times however small the
 * chunks are, and memory follows what has arrived rather than what a header promises. Bytes are
 * never overwritten: a view from `take` stays valid.
 */
export class ByteQueue {
  bytes: Uint8Array = EMPTY;
  /** The unread part of `bytes`. */
  start = 0;
  end = 0;

  get length(): number {
    return this.end - this.start;
  }

  /** Keeps the chunk itself where it can, so the caller must not reuse it. */
  push(chunk: Uint8Array): void {
    const unread = this.length;
    if (unread === 0) {
      this.#adopt(chunk, chunk.length);
      return;
    }
    if (this.end + chunk.length > this.bytes.length) {
      const larger = new Uint8Array(
        unread + Math.max(chunk.length, Math.min(unread, MAX_GROWTH_BYTES)),
      );
      larger.set(this.bytes.subarray(this.start, this.end));
      this.#adopt(larger, unread);
    }
    this.bytes.set(chunk, this.end);
    this.end += chunk.length;
  }

  /** All that is unread, which it stays. */
  peek(): Uint8Array {
    return this.bytes.subarray(this.start, this.end);
  }

  take(count: number): Uint8Array {
    const taken = new Uint8Array(this.bytes.buffer, this.bytes.byteOffset + this.start, count);
    this.skip(count);
    return taken;
  }

  skip(count: number): void {
    this.start += count;
    if (this.start === this.end) this.#adopt(EMPTY, 0);
  }

  #adopt(bytes: Uint8Array, length: number): void {
    this.bytes = bytes;
    this.start = 0;
    this.end = length;
  }
}
