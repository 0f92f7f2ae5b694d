import type { Fields } from "../containers.js";
import { Decoder, UNFINISHED } from "../decoder.js";
import { complement, joinInteger } from "../numbers.js";
import { Output } from "../output.js";
import * as Prices from "../prices.js";
import * as Cbor from "./format.js";

/** The count of an array or map that runs until a BREAK. */
const UNTIL_BREAK = Infinity;

function halfToNumber(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (0x400 + fraction) * 2 ** (exponent - 25));
}

/** What both dialects of CBOR read alike. */
export abstract class CborDecoder extends Decoder {
  #shareables: unknown[] | undefined;

  protected get format(): string {
    return "CBOR";
  }

  protected abstract get undefinedValue(): null | undefined;
  /** The content of a tag whose meaning is up to the dialect. */
  protected abstract readDialectTag(tag: number | bigint): unknown;

  protected readMessage(): unknown {
    return this.readItem();
  }

  protected readItem(): unknown {
    const head = this.readByte();
    switch (head & Cbor.MAJOR_MASK) {
      case Cbor.UNSIGNED:
        return this.#readArgument(head);
      case Cbor.NEGATIVE:
        return complement(this.#readArgument(head));
      case Cbor.BYTES:
      case Cbor.TEXT:
        return this.#readString(head);
      case Cbor.ARRAY:
        return this.#readArray(this.readCount(head));
      case Cbor.MAP:
        return this.#readFields(this.readCount(head));
      case Cbor.TAG:
        return this.#readTagged(this.#readArgument(head));
      default:
        return this.#readSimple(head);
    }
  }

  /** The first byte of a tag's content, which must be of this major type. */
  protected readHeadOf(major: number): number {
    const head = this.readByte();
    if ((head & Cbor.MAJOR_MASK) !== major) throw this.wrongTagContent();
    return head;
  }

  protected wrongTagContent(): Error {
    return this.malformed("a tag has the wrong kind of content");
  }

  protected readCount(head: number): number {
    return (head & Cbor.ARGUMENT_MASK) === Cbor.INDEFINITE ? UNTIL_BREAK : this.#readLength(head);
  }

  /** Whether an array or map of `count` entries has one at `index`. Consumes the final BREAK. */
  protected hasEntry(index: number, count: number): boolean {
    if (count !== UNTIL_BREAK) return index < count;
    if (this.bytes[this.position] !== Cbor.BREAK) return true;
    this.position++;
    return false;
  }

  protected readBignum(tag: number): bigint {
    const length = this.#readLength(this.readHeadOf(Cbor.BYTES));
    if (length > Cbor.MAX_BIGNUM_BYTES) {
      throw this.unsupported(`an integer of more than ${Cbor.MAX_BIGNUM_BYTES} bytes`);
    }
    this.budget.spendOnObject(Prices.BIGINT);
    this.budget.spend(Prices.BIGINT_BYTE, length);
    let value = BigInt(this.readUnsigned(length % 4));
    for (let left = length >> 2; left > 0; left--) {
      value = (value << 32n) | BigInt(this.readUnsigned(4));
    }
    return tag === Cbor.TAG_BIGNUM ? value : -1n - value;
  }

  #readArgument(head: number): number | bigint {
    const argument = head & Cbor.ARGUMENT_MASK;
    if (argument < Cbor.ARGUMENT_8) return argument;
    if (argument < Cbor.ARGUMENT_32) return this.readUnsigned(1 << (argument - Cbor.ARGUMENT_8));
    if (argument > Cbor.ARGUMENT_64) throw this.#unknownHead(head);
    this.budget.spend(Prices.BOXED_NUMBER);
    if (argument === Cbor.ARGUMENT_32) return this.readUnsigned(4);
    return joinInteger(this.readUnsigned(4), this.readUnsigned(4));
  }

  #readLength(head: number): number {
    return this.checkCount(this.#readArgument(head));
  }

  #readString(head: number): string | Uint8Array {
    const major = head & Cbor.MAJOR_MASK;
    const length = this.readCount(head);
    if (length !== UNTIL_BREAK) {
      return major === Cbor.TEXT ? this.readText(length) : this.readByteString(length);
    }

    this.budget.spend(Prices.SLOW_STRING);
    const chunks = new Output(0, Infinity);
    while (this.hasEntry(0, UNTIL_BREAK)) {
      const chunkHead = this.readByte();
      if ((chunkHead & Cbor.MAJOR_MASK) !== major) throw this.#unknownHead(chunkHead);
      const start = this.skip(this.#readLength(chunkHead));
      this.budget.spend(Prices.SLOW_STRING);
      chunks.bytes(this.bytes.subarray(start, this.position));
    }
    const joined = chunks.finish();
    return major === Cbor.TEXT
      ? this.textFrom(joined, 0, joined.length)
      : this.byteStringFrom(joined, 0, joined.length);
  }

  #readArray(count: number): unknown[] {
    const items = this.enterArray(count);
    for (let i = 0; this.hasEntry(i, count); i++) {
      if (count === UNTIL_BREAK) this.budget.spend(Prices.GROWING_ITEM);
      items[i] = this.readItem();
    }
    this.leave();
    return items;
  }

  #readFields(count: number): Fields {
    let shape = this.enterFields();
    const fields = this.newFields(shape);
    for (let i = 0; this.hasEntry(i, count); i++) {
      shape = this.addField(fields, shape, this.#readMapKey(), this.readItem());
    }
    this.leave();
    return fields;
  }

  #readMapKey(): string {
    const head = this.readByte();
    const major = head & Cbor.MAJOR_MASK;
    if (major === Cbor.TEXT || major === Cbor.BYTES) {
      const isWhole = (head & Cbor.ARGUMENT_MASK) !== Cbor.INDEFINITE;
      if (isWhole) return this.readKey(this.#readLength(head), major === Cbor.TEXT);
      return this.nameOf(this.#readString(head)) as string;
    }
    if (major === Cbor.UNSIGNED) return String(this.#readArgument(head));
    if (major === Cbor.NEGATIVE) return String(complement(this.#readArgument(head)));
    throw this.unsupported("a key that is neither a string nor an integer");
  }

  #readTagged(tag: number | bigint): unknown {
    if (tag === Cbor.TAG_SHARED) {
      const index = Number(this.#readArgument(this.readHeadOf(Cbor.UNSIGNED)));
      return this.repeat(this.#shareables?.[index]);
    }
    const isLabel =
      tag === Cbor.TAG_SELF_DESCRIBED || tag === Cbor.TAG_URI || tag === Cbor.TAG_UINT8_ARRAY;
    this.enterWrapper();
    let value: unknown;
    if (isLabel) value = this.readItem();
    else if (tag === Cbor.TAG_SHAREABLE) value = this.#readShareable();
    else value = this.readDialectTag(tag);
    this.leaveWrapper();
    return value;
  }

  #readShareable(): unknown {
    this.budget.spendOnObject(Prices.LISTED);
    this.#shareables ??= [];
    const index = this.#shareables.push(UNFINISHED) - 1;
    const value = this.readItem();
    this.#shareables[index] = value;
    return value;
  }

  #readSimple(head: number): unknown {
    switch (head) {
      case Cbor.FALSE:
        return false;
      case Cbor.TRUE:
        return true;
      case Cbor.NULL:
        return null;
      case Cbor.UNDEFINED:
        return this.undefinedValue;
      case Cbor.FLOAT_16:
        this.budget.spend(Prices.BOXED_NUMBER);
        return halfToNumber(this.readUnsigned(2));
      case Cbor.FLOAT_32:
        return this.readFloat(4, false);
      case Cbor.FLOAT_64:
        return this.readFloat(8, false);
      default:
        throw this.#unknownHead(head);
    }
  }

  #unknownHead(head: number): Error {
    return this.malformed(`byte 0x${head.toString(16)} cannot start an item here`);
  }
}
