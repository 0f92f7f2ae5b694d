import type { Fields } from "../containers.js";
import { Encoder } from "../encoder.js";
import { isExactInteger } from "../numbers.js";
import * as Cbor from "./format.js";

/** What both dialects of CBOR write alike. */
export abstract class CborEncoder extends Encoder {
  protected writeHead(major: number, argument: number): void {
    const { output } = this;
    if (argument < Cbor.ARGUMENT_8) {
      output.byte(major | argument);
    } else if (argument < 2 ** 8) {
      output.byte(major | Cbor.ARGUMENT_8);
      output.byte(argument);
    } else if (argument < 2 ** 16) {
      output.byte(major | Cbor.ARGUMENT_16);
      output.byte(argument >> 8);
      output.byte(argument);
    } else if (argument < 2 ** 32) {
      output.byte(major | Cbor.ARGUMENT_32);
      output.uint32(argument);
    } else {
      this.#writeWideHead(major, Math.floor(argument / 2 ** 32), argument >>> 0);
    }
  }

  protected writeBoolean(value: boolean): void {
    this.output.byte(value ? Cbor.TRUE : Cbor.FALSE);
  }

  protected writeNumber(value: number): void {
    if (!isExactInteger(value)) {
      this.output.byte(Cbor.FLOAT_64);
      this.output.float64(value, false);
    } else if (value >= 0) {
      this.writeHead(Cbor.UNSIGNED, value);
    } else {
      this.writeHead(Cbor.NEGATIVE, -1 - value);
    }
  }

  /** From -(2^64) to 2^64 - 1. */
  protected writeInteger64(value: bigint): void {
    const major = value < 0n ? Cbor.NEGATIVE : Cbor.UNSIGNED;
    const argument = value < 0n ? -1n - value : value;
    if (argument < 2n ** 32n) this.writeHead(major, Number(argument));
    else this.#writeWideHead(major, Number(argument >> 32n), Number(argument & 0xffffffffn));
  }

  protected writeBytes(value: Uint8Array): void {
    this.writeHead(Cbor.BYTES, value.length);
    this.output.bytes(value);
  }

  protected writeArray(items: readonly unknown[]): void {
    const count = items.length;
    this.writeHead(Cbor.ARRAY, count);
    for (let i = 0; i < count; i++) this.writeChild(i, items[i]);
  }

  protected writeFields(fields: Fields): void {
    const keys = Object.keys(fields);
    this.writeHead(Cbor.MAP, keys.length);
    this.writePairs(keys, fields);
  }

  protected writePairs(keys: string[], fields: Fields): void {
    for (const key of keys) {
      this.writeString(key);
      this.writeChild(key, fields[key]);
    }
  }

  #writeWideHead(major: number, high: number, low: number): void {
    this.output.byte(major | Cbor.ARGUMENT_64);
    this.output.uint32(high);
    this.output.uint32(low);
  }
}
