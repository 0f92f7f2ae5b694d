import { Blessed } from "./blessed.js";
import type { CodecSettings } from "./codec.js";
import { builtInKind, type Fields, hasToJson } from "./containers.js";
import { referenceKind } from "./frozen.js";
import { tooDeep } from "./limit-errors.js";
import { fitsPerlInteger } from "./numbers.js";
import { Output, SHORT_TEXT_LENGTH } from "./output.js";

const NOT_ASCII = /[^\0-\x7f]/;
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

function formatStep(key: string | number): string {
  return typeof key === "string" && IDENTIFIER.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

/** Walks the value of one message, and knows where it is. A subclass writes the format. */
export abstract class Encoder {
  protected readonly output: Output;
  protected readonly settings: CodecSettings;
  /** The containers that are being written, outermost first, and the key of the child in each. */
  readonly #ancestors: object[] = [];
  readonly #path: (string | number | undefined)[] = [];

  constructor(settings: CodecSettings, headroom: number) {
    this.settings = settings;
    this.output = new Output(headroom, settings.maxMessageBytes);
  }

  encode(value: unknown): Uint8Array {
    this.write(value);
    return this.output.finish();
  }

  protected abstract writeNothing(value: null | undefined): void;
  protected abstract writeBoolean(value: boolean): void;
  protected abstract writeNumber(value: number): void;
  protected abstract writeBigInt(value: bigint): void;
  protected abstract writeString(value: string): void;
  protected abstract writeBytes(value: Uint8Array): void;
  /** These two write their contents with `writeChild`. */
  protected abstract writeArray(items: readonly unknown[]): void;
  protected abstract writeFields(fields: Fields): void;
  /** Writes the content with `writeReferent`. */
  protected abstract writeBlessed(blessed: Blessed): void;

  /** `isFinal` marks what `replace` or `toJSON` gave, so that no conversion goes on for ever. */
  protected write(value: unknown, isFinal = false): void {
    if (typeof value === "string") this.writeString(value);
    else if (typeof value === "number") this.writeNumber(value);
    else if (typeof value === "boolean") this.writeBoolean(value);
    else if (value === null || value === undefined) this.writeNothing(value);
    else if (typeof value === "bigint") this.writeBigInt(value);
    else if (Array.isArray(value)) {
      this.enter(value);
      this.writeArray(value);
      this.leave();
    } else if (Object.getPrototypeOf(value) === Object.prototype && !hasToJson(value)) {
      this.enter(value);
      this.writeFields(value as Fields);
      this.leave();
    } else if (value instanceof Uint8Array) this.writeBytes(value);
    else if (value instanceof Blessed) this.writeBlessed(value);
    else this.#writeOther(value, isFinal);
  }

  protected writeChild(key: string | number, value: unknown): void {
    const level = this.#ancestors.length - 1;
    this.#path[level] = key;
    this.write(value);
    this.#path[level] = undefined;
  }

  /** What a `Blessed` holds. A scalar takes a level, as the reference to it does in Perl. */
  protected writeReferent(blessed: Blessed): void {
    const { value } = blessed;
    const kind = referenceKind(value);
    this.enter(kind === "SCALAR" ? blessed : (value as object));
    if (kind === "ARRAY") this.writeArray(value as unknown[]);
    else if (kind === "HASH") this.writeBlessedFields(value as Fields);
    else this.writeChild("value", value);
    this.leave();
  }

  protected writeBlessedFields(fields: Fields): void {
    this.writeFields(fields);
  }

  /** An instance of a built-in class. Returns false if the format has no form for it. */
  protected writeBuiltIn(value: object, kind: string): boolean {
    if (kind === "Set") {
      this.enter(value);
      this.writeArray([...(value as Set<unknown>)]);
    } else if (kind === "Map") {
      const fields = this.#fieldsOfMap(value as Map<unknown, unknown>);
      this.enter(value);
      this.writeFields(fields);
    } else {
      return false;
    }
    this.leave();
    return true;
  }

  protected get depth(): number {
    return this.#ancestors.length;
  }

  protected enter(container: object): void {
    const ancestors = this.#ancestors;
    for (let level = 0; level < ancestors.length; level++) {
      if (ancestors[level] === container) {
        throw this.unencodable(`a circular reference to ${this.#location(level)}`);
      }
    }
    if (ancestors.length >= this.settings.maxDepth) throw tooDeep(this.settings.maxDepth);
    ancestors.push(container);
  }

  protected leave(): void {
    this.#ancestors.pop();
  }

  /** The length in UTF-8. It equals `text.length` only for ASCII. */
  protected utf8Length(text: string): number {
    if (text.length >= SHORT_TEXT_LENGTH && !NOT_ASCII.test(text)) return text.length;
    let length = text.length;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code < 0x80) continue;
      length += code < 0x800 ? 1 : 2;
      if ((code & 0xf800) !== 0xd800) continue;
      if (code >= 0xdc00 || (text.charCodeAt(++i) & 0xfc00) !== 0xdc00) {
        throw this.unencodable("a string with half of a surrogate pair");
      }
    }
    return length;
  }

  /**
   * ASCII goes as bytes, as Perl's own would: marked as text, it would turn any bytes joined to it
   * into text. Only where bytes come back as a `Uint8Array` must every string be marked.
   */
  protected goesAsBytes(text: string, byteLength: number): boolean {
    return byteLength === text.length && this.settings.bytes !== "binary";
  }

  protected checkPerlInteger(value: bigint): void {
    if (!fitsPerlInteger(value)) throw this.unencodable("an integer of more than 64 bits");
  }

  protected unencodable(what: string): TypeError {
    return new TypeError(`cannot encode ${what} at ${this.#location(this.depth)}`);
  }

  #location(depth: number): string {
    const steps = this.#path.slice(0, depth).filter((key) => key !== undefined);
    return `message${steps.map(formatStep).join("")}`;
  }

  #writeOther(value: NonNullable<unknown>, isFinal: boolean): void {
    const { replace } = this.settings;
    const prototype = Object.getPrototypeOf(value);
    const isPlain = prototype === null || prototype === Object.prototype;
    const replacement = replace && !isFinal && !isPlain ? replace(value) : value;
    if (replacement !== value) this.write(replacement, true);
    else if (typeof value === "object") this.#writeInstance(value, isFinal);
    else throw this.unencodable(`a ${typeof value}`);
  }

  #writeInstance(value: object, isFinal: boolean): void {
    const kind = builtInKind(value);
    if (this.writeBuiltIn(value, kind)) return;

    if (kind === "ArrayBuffer" || kind === "Uint8Array") {
      this.writeBytes(new Uint8Array(value as ArrayBuffer));
    } else if (hasToJson(value) && !isFinal) {
      this.write(value.toJSON(), true);
    } else if (kind === "Object") {
      this.enter(value);
      this.writeFields(value as Fields);
      this.leave();
    } else {
      throw this.unencodable(`an instance of ${kind}`);
    }
  }

  #fieldsOfMap(map: Map<unknown, unknown>): Fields {
    for (const key of map.keys()) {
      if (typeof key !== "string") throw this.unencodable("a Map with a key that is not a string");
    }
    return Object.fromEntries(map);
  }
}
