import type { Blessed } from "../blessed.js";
import type { Fields } from "../containers.js";
import { Encoder } from "../encoder.js";
import { referenceKind } from "../frozen.js";
import { decimalText } from "../numbers.js";
import * as Json from "./format.js";

const NEEDS_ESCAPES = /[^ !#-[\]-~]/;
const HEX_DIGITS = "0123456789abcdef";

/** Text past ASCII is escaped, and bytes are not, which is how the decoder tells them apart. */
export class JsonEncoder extends Encoder {
  protected writeNothing(): void {
    this.output.ascii("null");
  }

  protected writeBoolean(value: boolean): void {
    this.output.ascii(value ? "true" : "false");
  }

  protected writeNumber(value: number): void {
    if (Number.isFinite(value)) this.output.ascii(decimalText(value));
    else if (Number.isNaN(value)) throw this.unencodable("NaN as JSON");
    // JSON::XS cannot read the `inf` that it writes, but this overflows to the same.
    else this.output.ascii(value > 0 ? "1e999" : "-1e999");
  }

  protected writeBigInt(value: bigint): void {
    this.checkPerlInteger(value);
    this.output.ascii(String(value));
  }

  protected writeString(value: string): void {
    this.output.byte(Json.QUOTE);
    if (NEEDS_ESCAPES.test(value)) {
      // For its check of the surrogate pairs: JSON::XS refuses a message with half of one.
      this.utf8Length(value);
      for (let i = 0; i < value.length; i++) this.#writeCharacter(value.charCodeAt(i), 0x7f);
    } else {
      this.output.ascii(value);
    }
    this.output.byte(Json.QUOTE);
  }

  protected writeBytes(value: Uint8Array): void {
    this.output.byte(Json.QUOTE);
    for (const byte of value) this.#writeCharacter(byte, 0xff);
    this.output.byte(Json.QUOTE);
  }

  protected writeArray(items: readonly unknown[]): void {
    this.output.byte(Json.OPEN_BRACKET);
    for (let i = 0; i < items.length; i++) {
      if (i > 0) this.output.byte(Json.COMMA);
      this.writeChild(i, items[i]);
    }
    this.output.byte(Json.CLOSE_BRACKET);
  }

  protected writeFields(fields: Fields): void {
    this.output.byte(Json.OPEN_BRACE);
    this.#writePairs(fields, Json.COLON);
    this.output.byte(Json.CLOSE_BRACE);
  }

  protected writeBlessed(blessed: Blessed): void {
    this.output.byte(Json.OPEN_PARENTHESIS);
    this.writeString(blessed.className);
    this.output.ascii(`)[["${referenceKind(blessed.value)}",`);
    this.writeReferent(blessed);
    this.output.ascii("]]");
  }

  protected override writeBlessedFields(fields: Fields): void {
    this.output.byte(Json.OPEN_BRACKET);
    this.#writePairs(fields, Json.COMMA);
    this.output.byte(Json.CLOSE_BRACKET);
  }

  #writePairs(fields: Fields, afterKey: number): void {
    let isFirst = true;
    for (const key of Object.keys(fields)) {
      if (!isFirst) this.output.byte(Json.COMMA);
      isFirst = false;
      this.writeString(key);
      this.output.byte(afterKey);
      this.writeChild(key, fields[key]);
    }
  }

  #writeCharacter(code: number, highestUnescaped: number): void {
    const { output } = this;
    if (code < Json.SPACE || code > highestUnescaped) {
      output.ascii("\\u");
      for (let shift = 12; shift >= 0; shift -= 4) {
        output.byte(HEX_DIGITS.charCodeAt((code >> shift) & 0xf));
      }
    } else {
      if (code === Json.QUOTE || code === Json.BACKSLASH) output.byte(Json.BACKSLASH);
      output.byte(code);
    }
  }
}
