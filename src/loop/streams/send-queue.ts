const LEAST_CAPACITY = 4096;
const MOST_SPARE_BYTES = 1024 * 1024;

/** A bulk transfer fills and empties its queue all the time, so the last buffer is kept. */
let spare: Uint8Array | undefined;

function allocate(capacity: number): Uint8Array {
  const buffer = spare;
  if (!buffer || buffer.length < capacity) return new Uint8Array(capacity);
  spare = undefined;
  return buffer;
}

/** Bytes that the kernel has yet to take. They lie in one piece, so that one call offers them all. */
export class SendQueue {
  #buffer: Uint8Array;
  #start = 0;
  #end: number;

  constructor(bytes: Uint8Array) {
    this.#buffer = allocate(Math.max(bytes.length, LEAST_CAPACITY));
    this.#buffer.set(bytes);
    this.#end = bytes.length;
  }

  get length(): number {
    return this.#end - this.#start;
  }

  get bytes(): Uint8Array {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  push(bytes: Uint8Array): void {
    if (this.#end + bytes.length > this.#buffer.length) this.#makeRoom(bytes.length);
    this.#buffer.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  consume(count: number): void {
    this.#start += count;
  }

  /** It must not be used afterwards. */
  recycle(): void {
    if (this.#buffer.length <= MOST_SPARE_BYTES) spare = this.#buffer;
  }

  // Room for half as much again keeps the copying in proportion to what is pushed.
  #makeRoom(count: number): void {
    const { bytes, length } = this;
    const capacity = Math.ceil((length + count) * 1.5);
    if (capacity > this.#buffer.length) this.#buffer = allocate(capacity);
    this.#buffer.set(bytes);
    this.#start = 0;
    this.#end = length;
  }
}
