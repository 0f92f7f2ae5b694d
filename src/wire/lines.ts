import { ByteQueue } from "./byte-queue.js";
import { messageTooLarge } from "./limits.js";
import { decodeUtf8 } from "./utf8.js";

const LINE_FEED = 0x0a;

/**
 * Cuts a byte stream into lines of UTF-8 text, in linear time: `push` each chunk, then call `next`
 * until dry. For runtimes that have Node's `Buffer`.
 */
export class LineReader {
  readonly #maxBytes: number;
  /** The start of a line whose end has not been seen. */
  readonly #partial = new ByteQueue();
  #chunk: Buffer = Buffer.alloc(0);
  #offset = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Bytes pushed and not yet returned. */
  get bufferedBytes(): number {
    return this.#partial.length + this.#chunk.length - this.#offset;
  }

  /** Only once `next` has run dry. The reader keeps the chunk, so the caller must not reuse it. */
  push(chunk: Uint8Array): void {
    this.#chunk = Buffer.isBuffer(chunk)
      ? chunk
      : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    this.#offset = 0;
  }

  /** The next whole line, without its line feed. Throws `ProtocolError` if too long or not UTF-8. */
  next(): string | undefined {
    const chunk = this.#chunk;
    const start = this.#offset;
    if (start === chunk.length) return undefined;
    const partial = this.#partial;
    const feed = chunk.indexOf(LINE_FEED, start);
    const end = feed === -1 ? chunk.length : feed;
    if (partial.length + end - start > this.#maxBytes) {
      throw messageTooLarge(undefined, this.#maxBytes);
    }
    this.#offset = feed === -1 ? end : end + 1;

    if (feed !== -1 && partial.length === 0) {
      const line = chunk.toString("utf8", start, end);
      // That way is the fastest, but it hides bad bytes behind this character.
      return line.includes("\ufffd") ? decodeUtf8(chunk.subarray(start, end)) : line;
    }
    partial.push(chunk.subarray(start, end));
    return feed === -1 ? undefined : decodeUtf8(partial.take(partial.length));
  }
}
