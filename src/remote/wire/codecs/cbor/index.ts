// CBOR between JavaScript programs: JSON's values, and binary data, undefined, bigint, Date, Map
// and Set, all under their registered tags.

import { type Codec, type CodecOptions, codecSettings } from "../codec.js";
import { Buckets } from "../collisions.js";
import * as Prices from "../prices.js";
import { dateFromSeconds, parseDateTime } from "./dates.js";
import { CborDecoder } from "./decoder.js";
import { CborEncoder } from "./encoder.js";
import * as Cbor from "./format.js";

const MAX_QUOTED_DATE = 40;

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
        return this.#readDateText();
      case Cbor.TAG_EPOCH_SECONDS:
        return this.#readEpochSeconds();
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

  #readDateText(): Date {
    const text = this.readItem();
    if (typeof text !== "string") throw this.wrongTagContent();
    this.budget.spendOnObject(Prices.DATE);
    this.budget.spend(Prices.PARSED_CHARACTER, text.length);
    const date = parseDateTime(text);
    if (date) return date;
    const quoted = JSON.stringify(text.slice(0, MAX_QUOTED_DATE));
    throw this.malformed(`${quoted} is not an RFC 3339 date and time that a Date can hold`);
  }

  #readEpochSeconds(): Date {
    const seconds = this.readItem();
    if (typeof seconds !== "number") throw this.wrongTagContent();
    this.budget.spendOnObject(Prices.DATE);
    const date = dateFromSeconds(seconds);
    if (date) return date;
    throw this.malformed(`a Date cannot hold ${seconds} seconds from 1970`);
  }

  #readSet(): Set<unknown> {
    const count = this.readCount(this.readHeadOf(Cbor.ARRAY));
    this.enter(Prices.COLLECTION);
    const set = new Set();
    const buckets = new Buckets(this.budget, set);
    for (let i = 0; this.hasEntry(i, count); i++) set.add(this.#readKeyFor(buckets));
    this.leave();
    return set;
  }

  #readMap(): Map<unknown, unknown> {
    const count = this.readCount(this.readHeadOf(Cbor.MAP));
    this.enter(Prices.COLLECTION);
    const map = new Map();
    const buckets = new Buckets(this.budget, map);
    for (let i = 0; this.hasEntry(i, count); i++) {
      map.set(this.#readKeyFor(buckets), this.readItem());
    }
    this.leave();
    return map;
  }

  #readKeyFor(buckets: Buckets): unknown {
    const key = this.readItem();
    buckets.add(key);
    return key;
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
