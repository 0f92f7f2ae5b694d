import { ProtocolError } from "../errors.js";
import { Blessed } from "./blessed.js";
import type { CodecSettings } from "./codec.js";
import { Extents } from "./extents.js";
import { tooDeep, tooLarge, tooManyObjects, tooRepetitive } from "./limit-errors.js";
import { decodeCommonKey, decodeLatin1, decodeUtf8, decodeUtf8OrLatin1, textOf } from "./text.js";

/** Holds the place of a shareable value until its end. To refer to it is to form a cycle. */
export const UNFINISHED = /* @__PURE__ */ Symbol("unfinished");

/** A level can have a reference and a blessing around it. */
const WRAPPERS_PER_LEVEL = 2;
/** The class of the true and false in Perl's JSON and CBOR modules. */
const BOOLEAN_CLASS = "JSON::PP::Boolean";

/** Above this, V8 makes `new Array(count)` a slow dictionary. */
const MAX_PREALLOCATED_ITEMS = 2 ** 25;

const floatBytes = /* @__PURE__ */ new Uint8Array(8);
const floatView = /* @__PURE__ */ new DataView(floatBytes.buffer);

/** Reads the bytes of one message, within the limits. A subclass knows the format. */
export abstract class Decoder {
  protected readonly bytes: Uint8Array;
  protected readonly settings: CodecSettings;
  protected position = 0;
  #depth = 0;
  #wrappers = 0;
  #objects = 0;
  #repeatedBytes = 0;
  #preallocatedItems = 0;
  #extents: Extents | undefined;

  constructor(settings: CodecSettings, bytes: Uint8Array) {
    if (bytes.length > settings.maxMessageBytes) throw tooLarge(settings.maxMessageBytes);
    this.settings = settings;
    this.bytes = bytes;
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
    for (let i = 0; i < length; i++) floatBytes[i] = this.bytes[start + i] as number;
    return length === 4
      ? floatView.getFloat32(0, littleEndian)
      : floatView.getFloat64(0, littleEndian);
  }

  protected readLatin1(length: number): string {
    const start = this.skip(length);
    return decodeLatin1(this.bytes, start, this.position);
  }

  protected readText(length: number): string {
    const start = this.skip(length);
    return this.textFrom(this.bytes, start, this.position);
  }

  protected textFrom(bytes: Uint8Array, start: number, end: number): string {
    const text = decodeUtf8(bytes, start, end);
    if (text === undefined) throw this.malformed("its text is not valid UTF-8");
    return text;
  }

  protected readByteString(length: number): string | Uint8Array {
    const start = this.skip(length);
    return this.byteStringFrom(this.bytes, start, this.position);
  }

  /** As the `bytes` option says. */
  protected byteStringFrom(bytes: Uint8Array, start: number, end: number): string | Uint8Array {
    if (this.settings.bytes !== "binary") return this.nameFrom(bytes, start, end);
    this.countObject();
    // Not `slice`, which on a Buffer makes no copy.
    return new Uint8Array(bytes.subarray(start, end));
  }

  /** A byte string that has to be a string, whatever the `bytes` option says. */
  protected nameFrom(bytes: Uint8Array, start: number, end: number): string {
    return this.settings.bytes === "utf8"
      ? decodeUtf8OrLatin1(bytes, start, end)
      : decodeLatin1(bytes, start, end);
  }

  protected readKey(length: number, isText: boolean): string {
    const start = this.skip(length);
    const { bytes, position: end } = this;
    return (
      decodeCommonKey(bytes, start, end) ??
      (isText ? this.textFrom(bytes, start, end) : this.nameFrom(bytes, start, end))
    );
  }

  /** Each item takes a byte, so declared counts are believed while their sum fits the message. */
  protected newArray(count: number): unknown[] {
    const total = this.#preallocatedItems + count;
    if (total > this.bytes.length || total > MAX_PREALLOCATED_ITEMS) return [];
    this.#preallocatedItems = total;
    return new Array(count);
  }

  /** Before the contents of an array or an object. */
  protected enter(): void {
    if (++this.#depth > this.settings.maxDepth) throw tooDeep(this.settings.maxDepth);
    this.countObject();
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
    this.#extents ??= new Extents();
    const { bytes, height } = this.#extents.of(value);
    if (this.#depth + height > this.settings.maxDepth) throw tooDeep(this.settings.maxDepth);
    this.countRepeatedBytes(bytes);
    return value;
  }

  protected countRepeatedBytes(count: number): void {
    const { maxRepeatedBytes } = this.settings;
    this.#repeatedBytes += count;
    if (this.#repeatedBytes > maxRepeatedBytes) throw tooRepetitive(maxRepeatedBytes);
  }

  protected bless(className: string, value: unknown): unknown {
    if (className === "") throw this.malformed("a class has no name");
    if (className === BOOLEAN_CLASS) return value === 1 || textOf(value) === "1";
    this.countObject();
    const blessed = new Blessed(className, value);
    const { revive } = this.settings;
    if (revive === undefined) return blessed;

    const revived = revive(blessed);
    if (revived !== blessed && typeof revived === "object") {
      this.#extents ??= new Extents();
      this.#extents.equate(revived, blessed);
    }
    return revived;
  }

  /** For anything that takes far more memory than the byte or two that can ask for it. */
  protected countObject(): void {
    if (++this.#objects > this.settings.maxObjects) throw tooManyObjects(this.settings.maxObjects);
  }
}
