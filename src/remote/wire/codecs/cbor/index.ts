// CBOR between JavaScript programs: JSON's values, and binary data, undefined, bigint, Date, Map
// and Set, all under their registered tags.

import { type Codec, type CodecOptions, codecSettings } from "../codec.js";
import { CborDecoder } from "./decoder.js";
import { CborEncoder } from "./encoder.js";
import * as Cbor from "./format.js";

class ScriptCborEncoder extends CborEncoder {
  protected writeNothing(value: null | undefined): void {
    this.output.byte(value === null ? Cbor.NULL : Cbor.UNDEFINED);
  }

  protected writeString(value: string): void {
    const byteLength = this.utf8Length(value);
    this.writeHead(Cbor.TEXT, byteLength);
    this.output.utf8(value, byteLength);
  }

  /** Always as a bignum, so that a small one comes back as a bigint too. */
  protected writeBigInt(value: bigint): void {
    const digits = (value < 0n ? -1n - value : value).toString(16);
    const length = Math.ceil(digits.length / 2);
    if (length > Cbor.MAX_BIGNUM_BYTES) {
      throw this.unencodable(`an integer of more than ${Cbor.MAX_BIGNUM_BYTES} bytes`);
    }
    this.writeHead(Cbor.TAG, value < 0n ? Cbor.TAG_NEGATIVE_BIGNUM : Cbor.TAG_BIGNUM);
    this.writeHead(Cbor.BYTES, length);
    const padded = digits.padStart(2 * length, "0");
    for (let i = 0; i < padded.length; i += 2) {
      this.output.byte(Number.parseInt(padded.slice(i, i + 2), 16));
    }
  }

  /** As the plain data that it is, like JSON. */
  protected writeBlessed(blessed: object): void {
    this.enter(blessed);
    this.writeFields({ ...blessed });
    this.leave();
  }

  protected override writeBuiltIn(value: object, kind: string): boolean {
    if (kind === "Date") {
      this.writeHead(Cbor.TAG, Cbor.TAG_EPOCH_SECONDS);
      this.writeNumber((value as Date).getTime() / 1000);
      return true;
    }
    if (kind === "Map") {
      this.#writeMap(value as Map<unknown, unknown>);
      return true;
    }
    if (kind === "Set") this.writeHead(Cbor.TAG, Cbor.TAG_SET);
    return super.writeBuiltIn(value, kind);
  }

  #writeMap(map: Map<unknown, unknown>): void {
    this.enter(map);
    this.writeHead(Cbor.TAG, Cbor.TAG_MAP);
    this.writeHead(Cbor.MAP, map.size);
    for (const [index, [key, value]] of [...map].entries()) {
      this.writeChild(index, key);
      this.writeChild(typeof key === "string" ? key : index, value);
    }
    this.leave();
  }
}

class ScriptCborDecoder extends CborDecoder {
  protected get undefinedValue(): undefined {
    return undefined;
  }

  protected readDialectTag(tag: number | bigint): unknown {
    switch (tag) {
      case Cbor.TAG_DATE_TEXT:
      case Cbor.TAG_EPOCH_SECONDS:
        return this.#readDate();
      case Cbor.TAG_BIGNUM:
      case Cbor.TAG_NEGATIVE_BIGNUM:
        return this.readBignum(tag);
      case Cbor.TAG_SET:
        return this.#readSet();
      case Cbor.TAG_MAP:
        return this.#readMap();
      default:
        throw this.unsupported(`tag ${tag}`);
    }
  }

  #readDate(): Date {
    const time = this.readItem();
    this.countObject();
    if (typeof time === "string") return new Date(time);
    if (typeof time !== "number") throw this.wrongTagContent();
    // In two parts, since far from 1970 the product would be a millisecond off.
    const seconds = Math.floor(time);
    return new Date(seconds * 1000 + Math.round((time - seconds) * 1000));
  }

  #readSet(): Set<unknown> {
    const count = this.readCount(this.readHeadOf(Cbor.ARRAY));
    this.enter();
    const set = new Set();
    for (let i = 0; this.hasEntry(i, count); i++) set.add(this.readItem());
    this.leave();
    return set;
  }

  #readMap(): Map<unknown, unknown> {
    const count = this.readCount(this.readHeadOf(Cbor.MAP));
    this.enter();
    const map = new Map();
    for (let i = 0; this.hasEntry(i, count); i++) map.set(this.readItem(), this.readItem());
    this.leave();
    return map;
  }
}

/** CBOR for JavaScript's values. Byte strings are always a `Uint8Array`. */
export function cborCodec(options?: CodecOptions): Codec {
  const settings = codecSettings({ ...options, bytes: "binary" });
  return {
    encode: (value, headroom = 0) => new ScriptCborEncoder(settings, headroom).encode(value),
    decode: (bytes) => new ScriptCborDecoder(settings, bytes).decode(),
  };
}
