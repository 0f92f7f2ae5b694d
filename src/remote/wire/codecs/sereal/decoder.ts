import { type Fields, setField } from "../containers.js";
import { UNFINISHED } from "../decoder.js";
import * as Sereal from "./format.js";
import { SerealReader } from "./reader.js";

export class SerealDecoder extends SerealReader {
  /** These three go by the position of a tag. A reference holds what it refers to. */
  #tracked: Map<number, unknown> | undefined;
  #classNames: Map<number, string> | undefined;
  #blessedPositions: Set<number> | undefined;
  #isCopying = false;

  protected readMessage(): unknown {
    this.readHeader();
    return this.#readItem();
  }

  #readItem(): unknown {
    const tag = this.readTag();
    const position = this.position - 1;
    const isTracked = (this.bytes[position] as number) & Sereal.TRACK_FLAG && !this.#isCopying;
    if (isTracked) {
      this.countObject();
      this.#track(position, UNFINISHED);
    }

    let value: unknown;
    switch (tag) {
      case Sereal.ARRAY:
        value = this.#readArray(this.readCount());
        break;
      case Sereal.HASH:
        value = this.#readHash(this.readCount());
        break;
      case Sereal.REFN:
      case Sereal.WEAKEN:
        this.enterWrapper();
        value = this.#readItem();
        this.leaveWrapper();
        break;
      case Sereal.REFP:
      case Sereal.ALIAS:
        value = this.#repeatAt(this.readOffset());
        break;
      case Sereal.COPY:
        value = this.#readCopy();
        break;
      case Sereal.OBJECT:
      case Sereal.OBJECT_FREEZE:
        value = this.#readObject(this.#readNewClassName());
        break;
      case Sereal.OBJECTV:
      case Sereal.OBJECTV_FREEZE:
        value = this.#readObject(this.#readKnownClassName());
        break;
      default:
        if (tag < Sereal.ARRAYREF_0 || tag >= Sereal.SHORT_BINARY_0) value = this.readScalar(tag);
        else if (tag < Sereal.HASHREF_0) value = this.#readArray(tag - Sereal.ARRAYREF_0);
        else value = this.#readHash(tag - Sereal.HASHREF_0);
    }
    if (isTracked) this.#track(position, value);
    return value;
  }

  #track(position: number, value: unknown): void {
    this.#tracked ??= new Map();
    this.#tracked.set(position, value);
  }

  #repeatAt(position: number): unknown {
    return this.repeat(this.#tracked?.get(position));
  }

  #readArray(count: number): unknown[] {
    this.enter();
    const items = this.newArray(count);
    for (let i = 0; i < count; i++) items[i] = this.#readItem();
    this.leave();
    return items;
  }

  #readHash(count: number): Fields {
    this.enter();
    const fields: Fields = {};
    for (let i = 0; i < count; i++) setField(fields, this.readName(), this.#readItem());
    this.leave();
    return fields;
  }

  /** Reads an earlier item's bytes again. */
  #readCopy(): unknown {
    if (this.#isCopying) throw this.malformed("a COPY leads to another COPY");
    const target = this.readOffset();
    const resume = this.position;
    this.position = target;
    this.#isCopying = true;
    const value = this.#readItem();
    this.#isCopying = false;
    this.countRepeatedBytes(this.position - target);
    this.position = resume;
    // A container takes much more memory than its bytes do.
    return typeof value === "object" ? this.repeat(value) : value;
  }

  #readNewClassName(): string {
    const { position } = this;
    const className = this.readName();
    this.#classNames ??= new Map();
    this.#classNames.set(position, className);
    return className;
  }

  #readKnownClassName(): string {
    const position = this.readOffset();
    return this.repeat(this.#classNames?.get(position)) as string;
  }

  /** What follows the class name is a reference. It is the referent that Perl blesses. */
  #readObject(className: string): unknown {
    const start = this.position;
    const referent = this.#peekReferent();
    this.enterWrapper();
    const value = this.#readItem();
    this.leaveWrapper();
    if (this.#isCopying) return this.bless(className, value);
    // Some encoders name the class again at each reference to an object.
    if (this.#blessedPositions?.has(referent)) return value;

    const blessed = this.bless(className, value);
    if (this.#tracked?.has(start)) this.#track(start, blessed);
    if (this.#tracked?.has(referent)) {
      this.#track(referent, blessed);
      this.#blessedPositions ??= new Set();
      this.#blessedPositions.add(referent);
    }
    return blessed;
  }

  /** The position of what the next item refers to. A short array or hash stands for itself. */
  #peekReferent(): number {
    const start = this.position;
    const tag = this.readTag();
    let referent = this.position - 1;
    if (tag === Sereal.REFP) {
      referent = this.readOffset();
    } else if (tag === Sereal.REFN) {
      this.readTag();
      referent = this.position - 1;
    }
    this.position = start;
    return referent;
  }
}
