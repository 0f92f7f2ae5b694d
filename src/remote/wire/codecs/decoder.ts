import { ProtocolError } from "../errors.js";
import { Blessed } from "./blessed.js";
import { Budget } from "./budget.js";
import type { CodecSettings } from "./codec.js";
import { type Fields, setField } from "./containers.js";
import { Extents } from "./extents.js";
import { thaw } from "./frozen.js";
import { tooDeep, tooLarge } from "./limit-errors.js";
import * as Prices from "./prices.js";
import { MIN_SHAPED_BYTES, type Shape, Shapes } from "./shapes.js";
import {
  decodeCommonKey,
  decodeLatin1,
  decodeUtf8,
  decodeUtf8OrLatin1,
  isAscii,
  textOf,
} from "./text.js";

/** Holds the place of a shareable value until its end. To refer to it is to form a cycle. */
export const UNFINISHED = /* @__PURE__ */ Symbol("unfinished");

/** A level can have a reference and a blessing around it. */
const WRAPPERS_PER_LEVEL = 2;
/** The class of the true and false in Perl's JSON and CBOR modules. */
const BOOLEAN_CLASS = "JSON::PP::Boolean";

/** Above this, V8 makes `new Array(count)` a slow dictionary. */
const MAX_PREALLOCATED_ITEMS = 2 ** 25;

/** V8 makes a hash table of an object that is given more keys one by one. */
const MAX_NAMED_KEYS = 19;
const LARGE_TABLE_KEYS = 4096;
/** Up to this, a loop is faster than a view to copy from. */
const SHORT_BINARY_BYTES = 64;

const floatBytes = /* @__PURE__ */ new Uint8Array(8);
const floatView = /* @__PURE__ */ new DataView(floatBytes.buffer);

/** Reads the bytes of one message, within the limits. A subclass knows the format. */
export abstract class Decoder {
  protected readonly bytes: Uint8Array;
  protected readonly settings: CodecSettings;
  protected readonly budget: Budget;
  protected position = 0;
  #shapes: Shapes | undefined;
  #depth = 0;
  #wrappers = 0;
  #preallocatedItems = 0;
  #extents: Extents | undefined;

  constructor(settings: CodecSettings, bytes: Uint8Array) {
    if (bytes.length > settings.maxMessageBytes) throw tooLarge(settings.maxMessageBytes);
    this.settings = settings;
    this.bytes = bytes;
    this.budget = new Budget(settings, bytes.length);
    if (bytes.length >= MIN_SHAPED_BYTES) this.#shapes = new Shapes(this.budget, MAX_NAMED_KEYS);
  }

  decode(): unknown {
    const value = this.readMessage();
    if (this.position < this.bytes.length) throw this.malformed("more data follows its end");
    return value;
  }

  /** The format's name, for errors. */
  protected abstract get format(): string;
  protected abstract readMessage(): unknown;

  protected malformed(reason: string): ProtocolError {
    return new ProtocolError(`bad ${this.format} message: ${reason} (at byte ${this.position})`);
  }

  protected unsupported(what: string): ProtocolError {
    return this.malformed(`${what} is not supported`);
  }

  /** Checks a declared number of bytes, or of items, against what is left. */
  protected checkCount(count: number | bigint): number {
    if (typeof count === "number" && count <= this.bytes.length - this.position) return count;
    throw this.malformed("it is truncated");
  }

  /** Passes over `length` bytes, and returns where they start. */
  protected skip(length: number): number {
    const start = this.position;
    this.position = start + this.checkCount(length);
    return start;
  }

  protected readByte(): number {
    return this.bytes[this.skip(1)] as number;
  }

  /** Of one to four bytes. */
  protected readUnsigned(length: number, littleEndian = false): number {
    const start = this.skip(length);
    let value = 0;
    for (let i = 0; i < length; i++) {
      value = (value << 8) | (this.bytes[start + (littleEndian ? length - 1 - i : i)] as number);
    }
    return value >>> 0;
  }

  protected readFloat(length: 4 | 8, littleEndian: boolean): number {
    const start = this.skip(length);
    this.budget.spend(Prices.BOXED_NUMBER);
    for (let i = 0; i < length; i++) floatBytes[i] = this.bytes[start + i] as number;
    return length === 4
      ? floatView.getFloat32(0, littleEndian)
      : floatView.getFloat64(0, littleEndian);
  }

  protected readLatin1(length: number): string {
    const start = this.skip(length);
    this.payForString(this.bytes, start, this.position);
    return decodeLatin1(this.bytes, start, this.position);
  }

  protected readText(length: number): string {
    const start = this.skip(length);
    return this.textFrom(this.bytes, start, this.position);
  }

  protected textFrom(bytes: Uint8Array, start: number, end: number): string {
    this.payForString(bytes, start, end);
    const text = decodeUtf8(bytes, start, end);
    if (text === undefined) throw this.malformed("its text is not valid UTF-8");
    return this.#payIfWide(text, end - start);
  }

  /** UTF-8, or else Latin-1. */
  protected unmarkedTextFrom(bytes: Uint8Array, start: number, end: number): string {
    this.payForString(bytes, start, end);
    return this.#payIfWide(decodeUtf8OrLatin1(bytes, start, end), end - start);
  }

  /** Before decoding it. Unless it is ASCII it may take twice its size, so that has to fit too. */
  protected payForString(bytes: Uint8Array, start: number, end: number): void {
    const { budget } = this;
    const length = end - start;
    budget.spend(Prices.STRING);
    budget.spend(Prices.CHARACTER, length);
    if (!budget.hasMemoryFor(length) && !isAscii(bytes, start, end)) {
      budget.spend(Prices.CHARACTER, length);
    }
  }

  #payIfWide(text: string, byteLength: number): string {
    if (text.length === byteLength) return text;
    this.budget.spend(Prices.SLOW_STRING);
    this.budget.spend(Prices.CHARACTER, Math.max(2 * text.length - byteLength, 0));
    return text;
  }

  protected readByteString(length: number): string | Uint8Array {
    const start = this.skip(length);
    return this.byteStringFrom(this.bytes, start, this.position);
  }

  /** As the `bytes` option says. */
  protected byteStringFrom(bytes: Uint8Array, start: number, end: number): string | Uint8Array {
    if (this.settings.bytes !== "binary") return this.nameFrom(bytes, start, end);
    this.budget.spendOnObject(Prices.BINARY);
    // Not `slice`, which on a Buffer makes no copy.
    if (end - start > SHORT_BINARY_BYTES) return new Uint8Array(bytes.subarray(start, end));
    const copy = new Uint8Array(end - start);
    for (let i = start; i < end; i++) copy[i - start] = bytes[i] as number;
    return copy;
  }

  /** A byte string that has to be a string, whatever the `bytes` option says. */
  protected nameFrom(bytes: Uint8Array, start: number, end: number): string {
    if (this.settings.bytes === "utf8") return this.unmarkedTextFrom(bytes, start, end);
    this.payForString(bytes, start, end);
    return decodeLatin1(bytes, start, end);
  }

  protected readKey(length: number, isText: boolean): string {
    const start = this.skip(length);
    const { bytes, position: end } = this;
    return (
      decodeCommonKey(bytes, start, end) ??
      (isText ? this.textFrom(bytes, start, end) : this.nameFrom(bytes, start, end))
    );
  }

  /**
   * Starts an array, which `leave` ends. Each item takes a byte, so declared counts are believed
   * while their sum fits the message. With a count of `Infinity`, the caller pays for each item.
   */
  protected enterArray(count: number): unknown[] {
    this.enter(Prices.ARRAY);
    const total = this.#preallocatedItems + count;
    if (total > this.bytes.length || total > MAX_PREALLOCATED_ITEMS) {
      this.budget.spend(Prices.GROWING_ARRAY);
      if (count !== Infinity) this.budget.spend(Prices.GROWING_ITEM, count);
      return [];
    }
    this.budget.spend(Prices.ITEM, count);
    this.#preallocatedItems = total;
    return new Array(count);
  }

  /** Starts an object, which `leave` ends. Returns the shape for its first `addField`. */
  protected enterFields(): Shape | undefined {
    this.enter(Prices.OBJECT);
    return this.#shapes?.first();
  }

  /** An empty object, for the shape that `enterFields` gave. */
  protected newFields(shape: Shape | undefined): Fields {
    if (!shape || shape.namedKeys === 0) return {};
    this.budget.spend(Prices.TABLE);
    // V8 makes a hash table of an object without a prototype, and leaves it so when it gets one.
    return Object.setPrototypeOf(Object.create(null), Object.prototype);
  }

  /** Returns the shape for the object's next field. */
  protected addField(
    fields: Fields,
    shape: Shape | undefined,
    key: string,
    value: unknown,
  ): Shape | undefined {
    if (!shape) this.budget.spend(Prices.FIELD);
    const next = shape && this.#shapes?.add(shape, key);
    if (next?.hasIndex !== shape?.hasIndex) this.budget.spend(Prices.ASSIGNED_INDEXES);
    if (next && next.namedKeys > LARGE_TABLE_KEYS) this.budget.spend(Prices.LARGE_TABLE_FIELD);
    setField(fields, key, value);
    return next;
  }

  /** Before the contents of a container. */
  protected enter(price: Prices.Price): void {
    if (++this.#depth > this.settings.maxDepth) throw tooDeep(this.settings.maxDepth);
    this.budget.spendOnObject(price);
  }

  protected leave(): void {
    this.#depth--;
  }

  /** Before the content of a reference, a tag or a blessing, which take stack but are no level. */
  protected enterWrapper(): void {
    const { maxDepth } = this.settings;
    if (++this.#wrappers > WRAPPERS_PER_LEVEL * (maxDepth + 1)) throw tooDeep(maxDepth);
  }

  protected leaveWrapper(): void {
    this.#wrappers--;
  }

  /** Accounts for an earlier value appearing again here. Undefined stands for "no such value". */
  protected repeat(value: unknown): unknown {
    if (value === undefined) throw this.malformed("a back reference leads nowhere");
    if (value === UNFINISHED) throw this.unsupported("circular data");
    this.#extents ??= new Extents(this.budget);
    const { bytes, height } = this.#extents.of(value);
    if (this.#depth + height > this.settings.maxDepth) throw tooDeep(this.settings.maxDepth);
    this.budget.spendOnRepeat(bytes);
    return value;
  }

  protected bless(className: string, value: unknown): unknown {
    if (className === "") throw this.malformed("a class has no name");
    if (className === BOOLEAN_CLASS) return value === 1 || textOf(value) === "1";
    this.budget.spendOnObject(Prices.BLESSED);
    const blessed = new Blessed(className, value);
    const { revive } = this.settings;
    if (revive === undefined) return blessed;

    const revived = revive(blessed);
    if (revived !== blessed && typeof revived === "object") {
      this.#extents ??= new Extents(this.budget);
      this.#extents.equate(revived, blessed);
    }
    return revived;
  }

  /** Blesses the data in the arguments of Perl's FREEZE. */
  protected blessFrozen(className: string, frozen: unknown[]): unknown {
    return this.bless(
      className,
      thaw(frozen, (pairs) => this.#fieldsFromPairs(pairs)),
    );
  }

  #fieldsFromPairs(pairs: unknown[]): Fields | undefined {
    if (pairs.length % 2 !== 0) return undefined;
    this.budget.spend(Prices.OBJECT);
    // The pairs may be shared, so even a short message can ask for a great many fields.
    this.#shapes ??= new Shapes(this.budget, MAX_NAMED_KEYS);
    let shape: Shape | undefined = this.#shapes.first();
    const fields = this.newFields(shape);
    for (let i = 0; i < pairs.length; i += 2) {
      const key = this.nameOf(pairs[i]);
      if (key === undefined) return undefined;
      shape = this.addField(fields, shape, key, pairs[i + 1]);
    }
    return fields;
  }

  /** A name that `bytes: "binary"` may have left as bytes. Undefined for any other value. */
  protected nameOf(value: unknown): string | undefined {
    if (value instanceof Uint8Array) return this.nameFrom(value, 0, value.length);
    return typeof value === "string" ? value : undefined;
  }
}
