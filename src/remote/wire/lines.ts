import { ByteQueue } from "./byte-queue.js";
import { messageTooLarge } from "./limits.js";
import { decodeUtf8 } from "./utf8.js";

const LINE_FEED = 0x0a;
/** What `Buffer` makes of bytes that are not UTF-8. It is much faster than a strict decoder. */
const REPLACEMENT = "\ufffd";

function asBuffer(bytes: Uint8Array): Buffer {
  return bytes instanceof Buffer
    ? bytes
    : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function decodeLine(bytes: Uint8Array): string {
  const line = asBuffer(bytes).toString();
  return line.includes(REPLACEMENT) ? decodeUtf8(bytes) : line;
}

/**
 * Cuts a byte stream into lines of UTF-8 text, in linear time: `push` each chunk, then call `next`
 * until dry. For runtimes that have Node's `Buffer`.
 */
export class LineReader {
  readonly #maxBytes: number;
  /** The start of a line whose end has not been seen. */
  readonly #partial = new ByteQueue();
  /** Whole lines, decoded together. They come before what is left of the chunk. */
  #text = "";
  #textOffset = 0;
  #chunk: Buffer | undefined;
  #chunkOffset = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** The length of a line that has not ended, once `next` has run dry. */
  get bufferedBytes(): number {
    return this.#partial.length;
  }

  /** Only once `next` has run dry. The reader keeps the chunk, so the caller must not reuse it. */
  push(chunk: Uint8Array): void {
    const isWholeLines = this.#partial.length === 0 && chunk[chunk.length - 1] === LINE_FEED;
    if (isWholeLines && chunk.length <= this.#maxBytes) {
      // The usual case, in which one call into the runtime serves for all the lines.
      const text = asBuffer(chunk).toString();
      if (!text.includes(REPLACEMENT)) {
        this.#text = text;
        this.#textOffset = 0;
        return;
      }
    }
    this.#chunk = asBuffer(chunk);
    this.#chunkOffset = 0;
  }

  /** The next whole line, without its line feed. Throws `ProtocolError` if too long or not UTF-8. */
  next(): string | undefined {
    const text = this.#text;
    if (text === "") return this.#chunk && this.#nextOfChunk(this.#chunk);
    const start = this.#textOffset;
    const end = text.indexOf("\n", start);
    this.#textOffset = end + 1;
    if (this.#textOffset === text.length) this.#text = "";
    return text.slice(start, end);
  }

  #nextOfChunk(chunk: Buffer): string | undefined {
    const partial = this.#partial;
    const feed = chunk.indexOf(LINE_FEED, this.#chunkOffset);
    const piece = chunk.subarray(this.#chunkOffset, feed === -1 ? chunk.length : feed);
    if (partial.length + piece.length > this.#maxBytes) {
      throw messageTooLarge(undefined, this.#maxBytes);
    }
    partial.push(piece);
    if (feed === -1) {
      this.#chunk = undefined;
      return undefined;
    }
    this.#chunkOffset = feed + 1;
    return decodeLine(partial.take(partial.length));
  }
}
