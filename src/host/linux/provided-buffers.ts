import type { Mapping } from "./mapping.js";
import * as abi from "./ring-abi.js";
import type { RingQueues } from "./ring-queues.js";

/** A cache line over a page, so that the starts of all buffers do not compete for one cache set. */
export const BUFFER_BYTES = 4096 + 64;

const FIRST_COUNT = 32;
const MOST_COUNT = 4096;

/** Up to here, a loop copies faster than a view can be made. */
const SHORT_COPY_BYTES = 48;

/**
 * The buffers that receives draw from when their bytes arrive, so that a waiting one holds none.
 * The kernel uses them in turn, so it gets no more than it has shown that it needs.
 */
export class ProvidedBuffers {
  readonly #memory: Mapping;
  readonly #bytes: Uint8Array;
  readonly #words: Int32Array;
  readonly #halfWords: Uint16Array;
  #count = 0;
  #tail = 0;

  /** Registers them as group 0. */
  constructor(queues: RingQueues) {
    this.#memory = queues.allocate(MOST_COUNT * BUFFER_BYTES);
    this.#bytes = new Uint8Array(this.#memory.buffer);
    const ring = queues.allocate(MOST_COUNT * abi.BUF_WORDS * Int32Array.BYTES_PER_ELEMENT);
    this.#words = new Int32Array(ring.buffer);
    this.#halfWords = new Uint16Array(ring.buffer);

    const registration = new Int32Array(abi.BUF_REG_WORDS);
    ring.storeAddress(0, registration, 0);
    registration[abi.BUF_REG_ENTRIES_WORD] = MOST_COUNT;
    queues.register(abi.IORING_REGISTER_PBUF_RING, registration);
    this.add(FIRST_COUNT);
  }

  /** Provides more, as far as the limit allows. */
  add(count: number): void {
    const total = Math.min(this.#count + count, MOST_COUNT);
    while (this.#count < total) this.provide(this.#count++);
  }

  copy(id: number, count: number, target: Uint8Array): void {
    const bytes = this.#bytes;
    const start = id * BUFFER_BYTES;
    if (count > SHORT_COPY_BYTES) target.set(new Uint8Array(this.#memory.buffer, start, count));
    else for (let index = 0; index < count; index++) target[index] = bytes[start + index] as number;
  }

  provide(id: number): void {
    const entry = (this.#tail & (MOST_COUNT - 1)) * abi.BUF_WORDS;
    this.#memory.storeAddress(id * BUFFER_BYTES, this.#words, entry);
    this.#words[entry + abi.BUF_LEN_WORD] = BUFFER_BYTES;
    this.#halfWords[entry * 2 + abi.BUF_BID_OFFSET / 2] = id;
    this.#tail = (this.#tail + 1) & 0xffff;
  }

  /** Lets the kernel see what has been provided. */
  publish(): void {
    Atomics.store(this.#halfWords, abi.BUF_RING_TAIL_OFFSET / 2, this.#tail);
  }
}
