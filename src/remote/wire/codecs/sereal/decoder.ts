import type { Fields } from "../containers.js";
import { UNFINISHED } from "../decoder.js";
import * as Prices from "../prices.js";
import * as Sereal from "./format.js";
import { PositionMap } from "./position-map.js";
import { SerealReader } from "./reader.js";

export class SerealDecoder extends SerealReader {
  /** These three go by the position of a tag. A reference holds what it refers to. */
  #tracked: PositionMap<unknown> | undefined;
  #classNames: PositionMap<string> | undefined;
  #blessedPositions: PositionMap<true> | undefined;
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
      this.budget.spendOnObject(Prices.TRACKED);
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
    this.#tracked ??= new PositionMap();
    this.#tracked.set(position, value);
  }

  #repeatAt(position: number): unknown {
    return this.repeat(this.#tracked?.get(position));
  }

  #readArray(count: number): unknown[] {
    const items = this.enterArray(count);
    for (let i = 0; i < count; i++) items[i] = this.#readItem();
    this.leave();
    return items;
  }

  #readHash(count: number): Fields {
    let shape = this.enterFields();
    const fields = this.newFields(shape);
    for (let i = 0; i < count; i++) {
      shape = this.addField(fields, shape, this.readName(), this.#readItem());
    }
    this.leave();
    return fields;
  }

  /** Reads an earlier item's bytes again. */
  #readCopy(): unknown {
    if (this.#isCopying) throw this.malformed("a COPY leads to another COPY");
    const target = this.readOffset();
    // Bytes that have been read as a name may have to be a `Uint8Array` here.
    const isText = ((this.bytes[target] as number) & ~Sereal.TRACK_FLAG) === Sereal.STR_UTF8;
    const known =
      isText || this.settings.bytes !== "binary" ? this.copiedString(target) : undefined;
    if (known !== undefined) return known;
    const resume = this.position;
    this.position = target;
    this.#isCopying = true;
    const value = this.#readItem();
    this.#isCopying = false;
    this.finishCopy(target, resume, value);
    // A container takes much more memory than its bytes do.
    return typeof value === "object" ? this.repeat(value) : value;
  }

  #readNewClassName(): string {
    const { position } = this;
    const className = this.readName();
    this.budget.spend(Prices.TRACKED);
    this.#classNames ??= new PositionMap();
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
      this.budget.spend(Prices.TRACKED);
      this.#blessedPositions ??= new PositionMap();
      this.#blessedPositions.set(referent, true);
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
