// Frames of a 4-byte big-endian length and a payload.

import { ByteQueue } from "./byte-queue.js";
import { ProtocolError } from "./errors.js";
import { messageTooLarge } from "./limits.js";

const HEADER_BYTES = 4;

export interface FrameFormat {
  /** The length counts its own four bytes too. Default: it counts the payload alone. */
  lengthCountsHeader?: boolean;
}

/** Cuts a byte stream into payloads, in linear time: `push` each chunk, then call `next` until dry. */
export class FrameReader {
  /** The largest payload. A change applies to the next call of `next`. */
  maxBytes: number;
  readonly #queue = new ByteQueue();
  readonly #surplus: number;

  constructor(maxBytes: number, format: FrameFormat = {}) {
    this.maxBytes = maxBytes;
    this.#surplus = format.lengthCountsHeader ? HEADER_BYTES : 0;
  }

  /** Bytes pushed and not yet returned. If the stream ends with some, it was cut short. */
  get bufferedBytes(): number {
    return this.#queue.length;
  }

  /** The reader keeps the chunk, so the caller must not reuse it. */
  push(chunk: Uint8Array): void {
    this.#queue.push(chunk);
  }

  /**
   * The next whole payload, as a view that stays valid. Throws `ProtocolError` as soon as a header
   * breaks the limit; the stream cannot be read beyond that.
   */
  next(): Uint8Array | undefined {
    const queue = this.#queue;
    if (queue.length < HEADER_BYTES) return undefined;
    let declared = 0;
    for (let index = 0; index < HEADER_BYTES; index++) {
      declared = declared * 256 + (queue.bytes[queue.start + index] as number);
    }
    const size = declared - this.#surplus;
    if (size < 0) {
      throw new ProtocolError(`a frame's length must count its own 4 bytes, got ${declared}`);
    }
    if (size > this.maxBytes) throw messageTooLarge(size, this.maxBytes);
    if (queue.length < HEADER_BYTES + size) return undefined;
    queue.skip(HEADER_BYTES);
    return queue.take(size);
  }
}

/** The header and the payload in one piece, since some peers cannot read a header that is split. */
export function encodeFrame(payload: Uint8Array, format?: FrameFormat): Uint8Array {
  const frame = new Uint8Array(HEADER_BYTES + payload.length);
  const declared = format?.lengthCountsHeader ? frame.length : payload.length;
  frame[0] = declared >>> 24;
  frame[1] = declared >>> 16;
  frame[2] = declared >>> 8;
  frame[3] = declared;
  frame.set(payload, HEADER_BYTES);
  return frame;
}
