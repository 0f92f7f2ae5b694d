import type { Fields } from "../containers.js";
import { Decoder, UNFINISHED } from "../decoder.js";
import { narrowInteger } from "../numbers.js";
import * as Prices from "../prices.js";
import { regexpText } from "../text.js";
import * as Storable from "./format.js";
import { parseBigInteger, parseTypedScalar } from "./scalars.js";

/** How the writer's machine lays out numbers. */
interface Layout {
  readonly littleEndian: boolean;
  readonly integerBytes: number;
  readonly doubleBytes: number;
}

const NETWORK_LAYOUT: Layout = { littleEndian: false, integerBytes: 0, doubleBytes: 0 };
const BYTE_ORDERS = ["1234", "12345678", "4321", "87654321"];
/** Earlier native headers do not give the size of a double. */
const FIRST_MINOR_WITH_DOUBLE_SIZE = 2;

export class StorableDecoder extends Decoder {
  #layout = NETWORK_LAYOUT;
  /** Every item so far, by its number. A reference holds what it refers to. */
  readonly #seen: unknown[] = [];
  #classNames: string[] | undefined;

  protected get format(): string {
    return "Storable";
  }

  protected readMessage(): unknown {
    const first = this.readByte();
    if (first >> 1 !== Storable.MAJOR_VERSION) {
      throw this.malformed("it does not start as an image of version 2 does");
    }
    // Any minor version will do: each only adds opcodes.
    const minor = this.readByte();
    if (!(first & Storable.NETWORK_ORDER)) this.#layout = this.#readNativeLayout(minor);
    return this.#readItem();
  }

  #readNativeLayout(minor: number): Layout {
    const order = this.readLatin1(this.readByte());
    const intBytes = this.readByte();
    if (!BYTE_ORDERS.includes(order) || intBytes !== 4) throw this.unsupported("its byte order");
    // The sizes of a long and of a pointer.
    this.skip(2);
    const doubleBytes = minor >= FIRST_MINOR_WITH_DOUBLE_SIZE ? this.readByte() : 8;
    return { littleEndian: order.startsWith("1"), integerBytes: order.length, doubleBytes };
  }

  #readItem(): unknown {
    const opcode = this.readByte();
    switch (opcode) {
      case Storable.SEEN:
        return this.repeat(this.#seen[this.readUnsigned(4)]);
      case Storable.BLESS:
      case Storable.BLESS_AGAIN:
        return this.#readBlessed(opcode);
    }

    this.budget.spend(Prices.LISTED);
    const number = this.#seen.push(UNFINISHED) - 1;
    let value: unknown;
    switch (opcode) {
      case Storable.ARRAY:
        value = this.#readArray();
        break;
      case Storable.HASH:
      case Storable.FLAGGED_HASH:
        value = this.#readHash(opcode === Storable.FLAGGED_HASH);
        break;
      case Storable.REFERENCE:
      case Storable.OVERLOADED_REFERENCE:
      case Storable.WEAK_REFERENCE:
      case Storable.WEAK_OVERLOADED_REFERENCE:
        this.enterWrapper();
        value = this.#readItem();
        this.leaveWrapper();
        break;
      case Storable.VERSION_STRING:
      case Storable.LONG_VERSION_STRING:
        // The literal as it was written comes first, and then the string that it stands for.
        this.skip(opcode === Storable.VERSION_STRING ? this.readByte() : this.#readLength());
        value = this.#readScalar(this.readByte());
        break;
      default:
        value = this.#readScalar(opcode);
    }
    this.#seen[number] = value;
    return value;
  }

  #readScalar(opcode: number): unknown {
    switch (opcode) {
      case Storable.SMALL_INTEGER:
        return this.readByte() - Storable.SMALL_INTEGER_BIAS;
      case Storable.INTEGER_32:
        return this.readUnsigned(4) | 0;
      case Storable.BYTES:
        return this.#readShortBytes();
      case Storable.LONG_BYTES:
        return this.#readLongBytes();
      case Storable.TEXT:
        return this.readText(this.readByte());
      case Storable.LONG_TEXT:
        return this.readText(this.#readLength());
      case Storable.UNDEF:
      case Storable.IMMORTAL_UNDEF:
      case Storable.UNDEF_ELEMENT:
        return null;
      case Storable.TRUE:
      case Storable.IMMORTAL_TRUE:
        return true;
      case Storable.FALSE:
      case Storable.IMMORTAL_FALSE:
        return false;
      case Storable.NATIVE_INTEGER:
        return this.#readNativeInteger();
      case Storable.NATIVE_DOUBLE:
        if (this.#layout.doubleBytes !== 8) throw this.unsupported("this kind of float");
        return this.readFloat(8, this.#layout.littleEndian);
      case Storable.REGEXP:
        return this.#readRegexp();
      default:
        throw this.#refusal(opcode);
    }
  }

  #refusal(opcode: number): Error {
    if (opcode === Storable.CODE) return this.unsupported("code");
    if (opcode === Storable.HOOK) return this.unsupported("an object with a STORABLE_freeze hook");
    if (Storable.TIED_OPCODES.includes(opcode)) return this.unsupported("a tied variable");
    return this.unsupported(`opcode ${opcode}`);
  }

  #readLength(): number {
    return this.checkCount(this.readUnsigned(4, this.#layout.littleEndian));
  }

  #readShortBytes(): unknown {
    const value = this.readByteString(this.readByte());
    return typeof value === "string" ? (parseBigInteger(value) ?? value) : value;
  }

  #readLongBytes(): unknown {
    const length = this.#readLength();
    if (length <= Storable.MAX_SHORT_LENGTH) {
      const typed = parseTypedScalar(this.readLatin1(length));
      if (typed !== undefined) return typed;
      this.position -= length;
    }
    return this.readByteString(length);
  }

  #readNativeInteger(): number | bigint {
    const { integerBytes, littleEndian } = this.#layout;
    if (integerBytes === 0) throw this.unsupported("a native integer in network order");
    const first = this.readUnsigned(4, littleEndian);
    if (integerBytes === 4) return first | 0;
    this.budget.spend(Prices.BIGINT);
    const second = this.readUnsigned(4, littleEndian);
    const [high, low] = littleEndian ? [second, first] : [first, second];
    return narrowInteger((BigInt(high | 0) << 32n) | BigInt(low));
  }

  #readRegexp(): string {
    this.budget.spend(Prices.REGEXP);
    const isLong = this.readByte() & Storable.REGEXP_IS_LONG;
    const pattern = this.#readUnmarkedText(isLong ? this.#readLength() : this.readByte());
    return regexpText(pattern, this.readLatin1(this.readByte()));
  }

  /** Storable does not record whether a class name or a pattern was text. */
  #readUnmarkedText(length: number): string {
    const start = this.skip(length);
    return this.unmarkedTextFrom(this.bytes, start, this.position);
  }

  #readArray(): unknown[] {
    const count = this.#readLength();
    const items = this.enterArray(count);
    for (let i = 0; i < count; i++) items[i] = this.#readItem();
    this.leave();
    return items;
  }

  #readHash(isFlagged: boolean): Fields {
    // The hash's own flags only say whether it is restricted.
    if (isFlagged) this.skip(1);
    const count = this.#readLength();
    let shape = this.enterFields();
    const fields = this.newFields(shape);
    for (let i = 0; i < count; i++) {
      const value = this.#readItem();
      const flags = isFlagged ? this.readByte() : 0;
      const key = this.#readHashKey(flags);
      if (!(flags & Storable.KEY_IS_PLACEHOLDER)) shape = this.addField(fields, shape, key, value);
    }
    this.leave();
    return fields;
  }

  #readHashKey(flags: number): string {
    if (flags & Storable.KEY_IS_ITEM) throw this.unsupported("a key that is not a string");
    const length = this.#readLength();
    if (flags & Storable.KEY_WAS_UTF8) return this.readLatin1(length);
    return this.readKey(length, (flags & Storable.KEY_IS_UTF8) !== 0);
  }

  #readBlessed(opcode: number): unknown {
    const className = this.#readClassName(opcode);
    const number = this.#seen.length;
    this.enterWrapper();
    const value = this.#readItem();
    this.leaveWrapper();
    if (number === this.#seen.length) throw this.malformed("an earlier item is blessed again");
    const blessed = this.bless(className, value);
    this.#seen[number] = blessed;
    return blessed;
  }

  #readClassName(opcode: number): string {
    const first = this.readByte();
    const isWide = first & Storable.WIDE_CLASS_FIELD;
    const field = isWide ? this.readUnsigned(4, this.#layout.littleEndian) : first;
    this.#classNames ??= [];
    if (opcode === Storable.BLESS_AGAIN) return this.repeat(this.#classNames[field]) as string;
    const className = this.#readUnmarkedText(field);
    this.budget.spend(Prices.LISTED);
    this.#classNames.push(className);
    return className;
  }
}
