import type { Fields } from "../containers.js";
import { Decoder } from "../decoder.js";
import { checkJsonCost, endOfJsonString } from "../json-cost.js";
import { narrowInteger } from "../numbers.js";
import * as Prices from "../prices.js";
import * as Json from "./format.js";

/** A value that JSON.parse would round or refuse. A match inside a string only costs time. */
const BEYOND_JSON_PARSE = /(?:^|[[:,])[ \t\n\r]*(?:\(|-?(?:\d{16}|inf|nan))/;
const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
const WORD = /null|true|false|-?inf|-?nan/y;
const WORD_VALUES: Fields = {
  null: null,
  true: true,
  false: false,
  inf: Infinity,
  "-inf": -Infinity,
  nan: Number.NaN,
  "-nan": Number.NaN,
};
const ESCAPE_OR_CONTROL = /[^ -[\]-\xff]/;
/** Parsing a bigint takes more than linear time. Perl's own have 20 digits at most. */
const MAX_INTEGER_DIGITS = 1000;

function countHighCharacters(text: string): number {
  let count = 0;
  for (let i = 0; i < text.length; i++) {
    if (text.charCodeAt(i) >= 0x80) count++;
  }
  return count;
}

function latin1Bytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

export class JsonDecoder extends Decoder {
  /** One character a byte, so that `position` is good for both. */
  readonly #text = this.readLatin1(this.bytes.length);

  protected get format(): string {
    return "JSON";
  }

  protected readMessage(): unknown {
    const text = this.#text;
    this.position = 0;
    if (this.settings.bytes === "latin1" && !BEYOND_JSON_PARSE.test(text)) {
      checkJsonCost(text, this.settings);
      try {
        const value: unknown = JSON.parse(text);
        this.position = text.length;
        return value;
      } catch {
        // The parser below says what is wrong, in the same words on every runtime.
      }
    }
    const value = this.#readValue();
    this.#peek();
    return value;
  }

  /** Passes over white space, and returns the next byte. */
  #peek(): number | undefined {
    for (; ; this.position++) {
      const byte = this.bytes[this.position];
      if (byte !== Json.SPACE && byte !== 0x09 && byte !== 0x0a && byte !== 0x0d) return byte;
    }
  }

  #accept(byte: number): boolean {
    if (this.#peek() !== byte) return false;
    this.position++;
    return true;
  }

  #expect(byte: number): void {
    if (!this.#accept(byte)) throw this.#expected(`'${String.fromCharCode(byte)}'`);
  }

  #expected(what: string): Error {
    const isAtEnd = this.position >= this.bytes.length;
    return this.malformed(isAtEnd ? "it is truncated" : `${what} was expected`);
  }

  #readValue(): unknown {
    switch (this.#peek()) {
      case Json.QUOTE:
        return this.#readString(false);
      case Json.OPEN_BRACKET:
        return this.#readArray();
      case Json.OPEN_BRACE:
        return this.#readFields();
      case Json.OPEN_PARENTHESIS:
        return this.#readTagged();
      default:
        return this.#readNumber() ?? this.#readWord();
    }
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.#text);
    if (match) this.position = pattern.lastIndex;
    return match;
  }

  #readNumber(): number | bigint | undefined {
    const match = this.#match(NUMBER);
    if (!match) return undefined;
    const [digits, fraction, exponent] = match;
    const value = Number(digits);
    if ((value | 0) !== value || digits === "-0") this.budget.spend(Prices.BOXED_NUMBER);
    if (fraction || exponent || Number.isSafeInteger(value)) return value;
    if (digits.length > MAX_INTEGER_DIGITS) {
      throw this.unsupported(`an integer of more than ${MAX_INTEGER_DIGITS} digits`);
    }
    return narrowInteger(BigInt(digits));
  }

  #readWord(): unknown {
    const match = this.#match(WORD);
    if (!match) throw this.#expected("a value");
    return WORD_VALUES[match[0]];
  }

  /** JSON::XS escapes only what Latin-1 lacks, so a string with such an escape is text. */
  #readString(isName: boolean): string | Uint8Array {
    this.#expect(Json.QUOTE);
    const start = this.position;
    const end = endOfJsonString(this.#text, start - 1);
    this.position = end;
    this.#expect(Json.QUOTE);

    const source = this.#text.slice(start, end);
    if (!ESCAPE_OR_CONTROL.test(source)) return this.#stringFrom(this.bytes, start, end, isName);
    this.budget.spend(Prices.SLOW_STRING);
    // An escape can make each character take two bytes, and the source is copied to be parsed.
    this.budget.spend(Prices.CHARACTER, 3 * source.length);
    const text = this.#unescape(source);
    if (this.settings.bytes === "latin1") return text;
    if (countHighCharacters(text) > countHighCharacters(source)) return text;
    return this.#stringFrom(latin1Bytes(text), 0, text.length, isName);
  }

  #stringFrom(bytes: Uint8Array, start: number, end: number, isName: boolean): string | Uint8Array {
    return isName ? this.nameFrom(bytes, start, end) : this.byteStringFrom(bytes, start, end);
  }

  #unescape(source: string): string {
    try {
      return JSON.parse(`"${source}"`);
    } catch {
      throw this.malformed("a string has a bad escape or a control character");
    }
  }

  #readArray(): unknown[] {
    this.#expect(Json.OPEN_BRACKET);
    const items = this.enterArray(Infinity);
    if (!this.#accept(Json.CLOSE_BRACKET)) {
      do {
        this.budget.spend(Prices.GROWING_ITEM);
        items.push(this.#readValue());
      } while (this.#accept(Json.COMMA));
      this.#expect(Json.CLOSE_BRACKET);
    }
    this.leave();
    return items;
  }

  #readFields(): Fields {
    this.#expect(Json.OPEN_BRACE);
    let shape = this.enterFields();
    const fields = this.newFields(shape);
    if (!this.#accept(Json.CLOSE_BRACE)) {
      do {
        const key = this.#readString(true) as string;
        this.#expect(Json.COLON);
        shape = this.addField(fields, shape, key, this.#readValue());
      } while (this.#accept(Json.COMMA));
      this.#expect(Json.CLOSE_BRACE);
    }
    this.leave();
    return fields;
  }

  /** `("Class")[arguments]` */
  #readTagged(): unknown {
    this.#expect(Json.OPEN_PARENTHESIS);
    const className = this.#readString(true) as string;
    this.#expect(Json.CLOSE_PARENTHESIS);
    return this.blessFrozen(className, this.#readArray());
  }
}
