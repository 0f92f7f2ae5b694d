// Allocating a typed array costs more than encoding a small message, so messages are written one
// after another into a shared slab, and handed out as views of it. No byte is handed out twice.

import { tooLarge } from "./limit-errors.js";

const SLAB_BYTES = 16 * 1024;
/** Below this, a loop is faster than a call to TextEncoder or to a regular expression. */
export const SHORT_TEXT_LENGTH = 48;

const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);
const utf8Encoder = /* @__PURE__ */ new TextEncoder();
const floatBytes = /* @__PURE__ */ new Uint8Array(8);
const floatView = /* @__PURE__ */ new DataView(floatBytes.buffer);

let spareSlab = NO_BYTES;
let spareStart = 0;

/** The bytes of one message, as it is written. */
export class Output {
  #bytes = spareSlab;
  #start = spareStart;
  #position = spareStart;
  readonly #headroom: number;
  readonly #maxMessageBytes: number;

  constructor(headroom: number, maxMessageBytes: number) {
    // Taken, not borrowed: a getter or `toJSON` may encode another message meanwhile.
    spareSlab = NO_BYTES;
    spareStart = 0;
    this.#headroom = headroom;
    this.#maxMessageBytes = maxMessageBytes;
    this.#claim(headroom);
  }

  byte(value: number): void {
    const at = this.#claim(1);
    this.#bytes[at] = value;
  }

  /** Big-endian. A negative value is written in two's complement. */
  uint32(value: number): void {
    const at = this.#claim(4);
    const bytes = this.#bytes;
    bytes[at] = value >>> 24;
    bytes[at + 1] = value >>> 16;
    bytes[at + 2] = value >>> 8;
    bytes[at + 3] = value;
  }

  float64(value: number, littleEndian: boolean): void {
    floatView.setFloat64(0, value, littleEndian);
    const at = this.#claim(8);
    const bytes = this.#bytes;
    for (let i = 0; i < 8; i++) bytes[at + i] = floatBytes[i] as number;
  }

  bytes(source: Uint8Array): void {
    const at = this.#claim(source.length);
    this.#bytes.set(source, at);
  }

  ascii(text: string): void {
    this.utf8(text, text.length);
  }

  /** `byteLength` is the length of `text` in UTF-8. */
  utf8(text: string, byteLength: number): void {
    const at = this.#claim(byteLength);
    const bytes = this.#bytes;
    if (byteLength === text.length && byteLength < SHORT_TEXT_LENGTH) {
      for (let i = 0; i < byteLength; i++) bytes[at + i] = text.charCodeAt(i);
    } else {
      utf8Encoder.encodeInto(text, bytes.subarray(at, at + byteLength));
    }
  }

  /** The headroom and the message. */
  finish(): Uint8Array {
    this.#checkSize(this.#position - this.#start);
    if (this.#bytes.length === SLAB_BYTES) {
      spareSlab = this.#bytes;
      spareStart = this.#position;
    }
    return this.#bytes.subarray(this.#start, this.#position);
  }

  /** Makes room for `count` bytes, and returns where they go. It may replace `#bytes`. */
  #claim(count: number): number {
    if (this.#position + count > this.#bytes.length) this.#grow(count);
    const at = this.#position;
    this.#position = at + count;
    return at;
  }

  #grow(count: number): void {
    const written = this.#position - this.#start;
    const needed = written + count;
    this.#checkSize(needed);
    const size = needed <= SLAB_BYTES / 2 ? SLAB_BYTES : needed + Math.max(written, SLAB_BYTES);
    const grown = new Uint8Array(size);
    // With nothing written, the slab may be one that a caller has transferred away.
    if (written > 0) grown.set(this.#bytes.subarray(this.#start, this.#position));
    this.#bytes = grown;
    this.#start = 0;
    this.#position = written;
  }

  #checkSize(size: number): void {
    if (size - this.#headroom > this.#maxMessageBytes) throw tooLarge(this.#maxMessageBytes);
  }
}
