// CBOR as CBOR::XS speaks it for Event::RPC.

import type { Blessed } from "../blessed.js";
import { type Codec, type CodecOptions, codecSettings } from "../codec.js";
import type { Fields } from "../containers.js";
import { referenceKind } from "../frozen.js";
import { narrowInteger } from "../numbers.js";
import * as Prices from "../prices.js";
import { CborDecoder } from "./decoder.js";
import { CborEncoder } from "./encoder.js";
import * as Cbor from "./format.js";

class PerlCborEncoder extends CborEncoder {
  /** Never as CBOR's undefined, of which Perl makes an error object. */
  protected writeNothing(): void {
    this.output.byte(Cbor.NULL);
  }

  protected writeString(value: string): void {
    const byteLength = this.utf8Length(value);
    this.writeHead(this.goesAsBytes(value, byteLength) ? Cbor.BYTES : Cbor.TEXT, byteLength);
    this.output.utf8(value, byteLength);
  }

  protected writeBigInt(value: bigint): void {
    this.checkPerlInteger(value);
    this.writeInteger64(value);
  }

  protected writeBlessed(blessed: Blessed): void {
    this.writeHead(Cbor.TAG, Cbor.TAG_PERL_OBJECT);
    this.writeHead(Cbor.ARRAY, 2);
    this.writeString(blessed.className);
    this.writeHead(Cbor.ARRAY, 2);
    this.writeString(referenceKind(blessed.value));
    this.writeReferent(blessed);
  }

  protected override writeBlessedFields(fields: Fields): void {
    const keys = Object.keys(fields);
    this.writeHead(Cbor.ARRAY, 2 * keys.length);
    this.writePairs(keys, fields);
  }
}

class PerlCborDecoder extends CborDecoder {
  protected get undefinedValue(): null {
    return null;
  }

  protected readDialectTag(tag: number | bigint): unknown {
    switch (tag) {
      case Cbor.TAG_PERL_OBJECT:
        return this.#readObject();
      case Cbor.TAG_BIGNUM:
      case Cbor.TAG_NEGATIVE_BIGNUM:
        return narrowInteger(this.readBignum(tag));
      case Cbor.TAG_PERL_REFERENCE:
      case Cbor.TAG_DATE_TEXT:
      case Cbor.TAG_EPOCH_SECONDS:
        return this.readItem();
      default:
        throw this.unsupported(`tag ${tag}`);
    }
  }

  #readObject(): unknown {
    const content = this.readItem();
    if (!Array.isArray(content)) throw this.wrongTagContent();
    const className = this.nameOf(content[0]);
    if (className === undefined) throw this.wrongTagContent();
    this.budget.spend(Prices.ITEM, content.length);
    return this.blessFrozen(className, content.slice(1));
  }
}

/** CBOR for Perl's values. */
export function perlCborCodec(options?: CodecOptions): Codec {
  const settings = codecSettings(options);
  return {
    encode: (value, headroom = 0) => new PerlCborEncoder(settings, headroom).encode(value),
    decode: (bytes) => new PerlCborDecoder(settings, bytes).decode(),
  };
}
