import type { Blessed } from "../blessed.js";
import type { Fields } from "../containers.js";
import { Encoder } from "../encoder.js";
import { referenceKind } from "../frozen.js";
import { isExactInteger } from "../numbers.js";
import * as Sereal from "./format.js";

export class SerealEncoder extends Encoder {
  override encode(value: unknown): Uint8Array {
    this.output.uint32(Sereal.MAGIC);
    this.output.byte(Sereal.WRITTEN_VERSION);
    // The length of the header's suffix.
    this.output.byte(0);
    return super.encode(value);
  }

  protected writeNothing(): void {
    this.output.byte(Sereal.UNDEF);
  }

  protected writeBoolean(value: boolean): void {
    this.output.byte(value ? Sereal.TRUE : Sereal.FALSE);
  }

  protected writeNumber(value: number): void {
    if (!isExactInteger(value)) {
      this.output.byte(Sereal.DOUBLE);
      this.output.float64(value, true);
    } else if (value >= -Sereal.NEGATIVE_16 && value < Sereal.NEGATIVE_16) {
      this.output.byte(value < 0 ? value + Sereal.VARINT : value);
    } else if (value > 0) {
      this.#writeTag(Sereal.VARINT, value);
    } else if (value > -(2 ** 52)) {
      this.#writeTag(Sereal.ZIGZAG, -2 * value - 1);
    } else {
      this.writeBigInt(BigInt(value));
    }
  }

  protected writeBigInt(value: bigint): void {
    this.checkPerlInteger(value);
    this.output.byte(value < 0n ? Sereal.ZIGZAG : Sereal.VARINT);
    let rest = value < 0n ? -2n * value - 1n : value;
    for (; rest >= 0x80n; rest >>= 7n) this.output.byte(Number(rest & 0x7fn) | 0x80);
    this.output.byte(Number(rest));
  }

  protected writeString(value: string): void {
    const byteLength = this.utf8Length(value);
    if (this.goesAsBytes(value, byteLength)) this.#writeBinaryTag(byteLength);
    else this.#writeTag(Sereal.STR_UTF8, byteLength);
    this.output.utf8(value, byteLength);
  }

  protected writeBytes(value: Uint8Array): void {
    this.#writeBinaryTag(value.length);
    this.output.bytes(value);
  }

  protected writeArray(items: readonly unknown[]): void {
    const count = items.length;
    this.#writeContainerTag(Sereal.ARRAYREF_0, Sereal.ARRAY, count);
    for (let i = 0; i < count; i++) this.writeChild(i, items[i]);
  }

  protected writeFields(fields: Fields): void {
    const keys = Object.keys(fields);
    this.#writeContainerTag(Sereal.HASHREF_0, Sereal.HASH, keys.length);
    for (const key of keys) {
      this.writeString(key);
      this.writeChild(key, fields[key]);
    }
  }

  protected writeBlessed(blessed: Blessed): void {
    this.output.byte(Sereal.OBJECT);
    this.writeString(blessed.className);
    if (referenceKind(blessed.value) === "SCALAR") this.output.byte(Sereal.REFN);
    // Right after REFN, Perl takes a boolean for its own read-only one, which it cannot bless.
    if (typeof blessed.value === "boolean") this.output.byte(Sereal.PAD);
    this.writeReferent(blessed);
  }

  #writeBinaryTag(length: number): void {
    if (length <= Sereal.MAX_SHORT_BINARY_LENGTH) this.output.byte(Sereal.SHORT_BINARY_0 + length);
    else this.#writeTag(Sereal.BINARY, length);
  }

  #writeContainerTag(shortTag: number, tag: number, count: number): void {
    if (count <= Sereal.MAX_SHORT_COUNT) {
      this.output.byte(shortTag + count);
    } else {
      this.output.byte(Sereal.REFN);
      this.#writeTag(tag, count);
    }
  }

  /** A tag, and a varint after it. */
  #writeTag(tag: number, varint: number): void {
    this.output.byte(tag);
    let rest = varint;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.output.byte((rest & 0x7f) | 0x80);
    this.output.byte(rest);
  }
}
