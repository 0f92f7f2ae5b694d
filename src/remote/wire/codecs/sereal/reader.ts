import { Decoder } from "../decoder.js";
import { complement, narrowInteger } from "../numbers.js";
import * as Prices from "../prices.js";
import { regexpText, SHORT_STRING_BYTES } from "../text.js";
import * as Sereal from "./format.js";
import { PositionMap } from "./position-map.js";

/** Seven groups of seven bits are exact in a number, and ten hold any of Perl's integers. */
const EXACT_VARINT_BYTES = 7;
const MAX_VARINT_BITS = 70n;

function isStringTag(tag: number): boolean {
  return tag >= Sereal.SHORT_BINARY_0 || tag === Sereal.BINARY || tag === Sereal.STR_UTF8;
}

/** The parts of a Sereal document that do not nest: the header, offsets, names and scalars. */
export abstract class SerealReader extends Decoder {
  /** The position that offsets count from. */
  #origin = 0;
  /** The long strings that a COPY has led to. Each is decoded once more, and then shared. */
  #copiedStrings: PositionMap<{ text: string; length: number }> | undefined;

  protected get format(): string {
    return "Sereal";
  }

  protected readHeader(): void {
    const magic = this.readUnsigned(4);
    const versionAndType = this.readByte();
    const version = versionAndType & 0x0f;
    const type = versionAndType >> 4;
    if (
      magic !== (version < Sereal.FIRST_VERSION_WITH_NEW_MAGIC ? Sereal.OLD_MAGIC : Sereal.MAGIC)
    ) {
      throw this.malformed("it does not start as a Sereal document does");
    }
    if (version < 1 || version > Sereal.NEWEST_VERSION) {
      throw this.unsupported(`protocol version ${version}`);
    }
    if (type !== 0) {
      throw this.unsupported(`${Sereal.COMPRESSIONS[type - 1] ?? "this"} compression`);
    }
    this.skip(this.readCount());
    // Protocol 1 counts from the document's first byte, as 0. Later ones from the body's, as 1.
    if (version > 1) this.#origin = this.position - 1;
  }

  protected readCount(): number {
    return this.checkCount(this.#readVarint());
  }

  /** The position of the earlier tag that the tag just read refers to. */
  protected readOffset(): number {
    const tagPosition = this.position - 1;
    const target = this.#origin + Number(this.#readVarint());
    if (target <= this.#origin || target >= tagPosition) {
      throw this.malformed("a back reference leads nowhere");
    }
    return target;
  }

  /** Without its track flag, and after any padding. */
  protected readTag(): number {
    let tag: number;
    do tag = this.readByte() & ~Sereal.TRACK_FLAG;
    while (tag === Sereal.PAD);
    return tag;
  }

  /** A hash key, a class name or a part of a regular expression: a string, or a COPY of one. */
  protected readName(): string {
    const tag = this.readTag();
    if (tag !== Sereal.COPY) return this.#readNameAfter(tag);

    const target = this.readOffset();
    const known = this.copiedString(target);
    if (known !== undefined) return known;
    const resume = this.position;
    this.position = target;
    const name = this.#readNameAfter(this.readTag());
    this.finishCopy(target, resume, name);
    return name;
  }

  /** What an earlier COPY found at `target`, if that was a long string. */
  protected copiedString(target: number): string | undefined {
    const known = this.#copiedStrings?.get(target);
    if (known) this.budget.spendOnRepeat(known.length);
    return known?.text;
  }

  /** Pays for what a COPY has read again from `target` on, and goes back to `resume`. */
  protected finishCopy(target: number, resume: number, value: unknown): void {
    const length = this.position - target;
    this.position = resume;
    this.budget.spendOnRepeat(length);
    if (!isStringTag((this.bytes[target] as number) & ~Sereal.TRACK_FLAG)) {
      this.budget.spend(Prices.REREAD_BYTE, length);
    } else if (length > SHORT_STRING_BYTES && typeof value === "string") {
      this.budget.spend(Prices.TRACKED);
      this.#copiedStrings ??= new PositionMap();
      this.#copiedStrings.set(target, { text: value, length });
    }
  }

  protected readScalar(tag: number): unknown {
    if (tag >= Sereal.SHORT_BINARY_0) return this.readByteString(tag - Sereal.SHORT_BINARY_0);
    if (tag < Sereal.VARINT) return tag < Sereal.NEGATIVE_16 ? tag : tag - Sereal.VARINT;
    switch (tag) {
      case Sereal.VARINT:
        return this.#readVarint();
      case Sereal.ZIGZAG:
        return this.#readZigzag();
      case Sereal.FLOAT:
        return this.readFloat(4, true);
      case Sereal.DOUBLE:
        return this.readFloat(8, true);
      case Sereal.BINARY:
        return this.readByteString(this.readCount());
      case Sereal.STR_UTF8:
        return this.readText(this.readCount());
      case Sereal.UNDEF:
      case Sereal.CANONICAL_UNDEF:
        return null;
      case Sereal.TRUE:
      case Sereal.YES:
        return true;
      case Sereal.FALSE:
      case Sereal.NO:
        return false;
      case Sereal.REGEXP:
        this.budget.spendOnObject(Prices.REGEXP);
        return regexpText(this.readName(), this.readName());
      case Sereal.LONG_DOUBLE:
      case Sereal.FLOAT_128:
        throw this.unsupported("a float of more than 64 bits");
      default:
        throw this.unsupported(`tag 0x${tag.toString(16)}`);
    }
  }

  #readNameAfter(tag: number): string {
    if (tag >= Sereal.SHORT_BINARY_0) return this.readKey(tag - Sereal.SHORT_BINARY_0, false);
    if (!isStringTag(tag)) throw this.malformed("a key or a name is not a string");
    return this.readKey(this.readCount(), tag === Sereal.STR_UTF8);
  }

  #readVarint(): number | bigint {
    let value = 0;
    for (let i = 0, scale = 1; i < EXACT_VARINT_BYTES; i++, scale *= 0x80) {
      const byte = this.readByte();
      value += (byte & 0x7f) * scale;
      if (byte >= 0x80) continue;
      if (value >= 2 ** 31) this.budget.spend(Prices.BOXED_NUMBER);
      return value;
    }
    this.budget.spend(Prices.BIGINT);
    return this.#finishWideVarint(BigInt(value));
  }

  #finishWideVarint(lowBits: bigint): number | bigint {
    let value = lowBits;
    for (let shift = BigInt(7 * EXACT_VARINT_BYTES); shift < MAX_VARINT_BITS; shift += 7n) {
      const byte = this.readByte();
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80 && value < 2n ** 64n) return narrowInteger(value);
    }
    throw this.malformed("an integer has more than 64 bits");
  }

  #readZigzag(): number | bigint {
    const folded = this.#readVarint();
    if (typeof folded === "number") return folded % 2 ? complement((folded - 1) / 2) : folded / 2;
    return narrowInteger(folded & 1n ? -1n - (folded >> 1n) : folded >> 1n);
  }
}
