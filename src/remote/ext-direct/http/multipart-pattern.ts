import { fromByteString } from "../../wire/http/bytes.js";

/** Bytes to search for, in linear time whatever they are (Knuth, Morris and Pratt). */
export class Pattern {
  readonly length: number;
  readonly #bytes: Uint8Array;
  /** For a match of each length, the longest shorter match that it ends in. */
  readonly #fallbacks: Uint8Array;

  /** `text` has one character for each byte, and at most 255. */
  constructor(text: string) {
    this.length = text.length;
    this.#bytes = fromByteString(text);
    this.#fallbacks = new Uint8Array(text.length + 1);
    for (let length = 1, matched = 0; length < text.length; length++) {
      matched = this.#extend(matched, this.#bytes[length] as number);
      this.#fallbacks[length + 1] = matched;
    }
  }

  /** Where it starts, or where the bytes end in a beginning of it. Else their length. */
  findStart(bytes: Uint8Array, from = 0): number {
    const first = this.#bytes[0] as number;
    let matched = 0;
    let at = from;
    while (at < bytes.length && matched < this.length) {
      if (matched === 0 && bytes[at] !== first) at = bytes.indexOf(first, at);
      if (at === -1) return bytes.length;
      matched = this.#extend(matched, bytes[at++] as number);
    }
    return at - matched;
  }

  /** The length of the match after one more byte. */
  #extend(matched: number, byte: number): number {
    let length = matched;
    while (length > 0 && this.#bytes[length] !== byte) length = this.#fallbacks[length] as number;
    return this.#bytes[length] === byte ? length + 1 : 0;
  }
}
