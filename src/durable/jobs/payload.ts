// Storage tells of a value that it cannot take only when it is written, which would fail every
// change in that write. So a payload is copied and measured first. The runtime gives no way to learn
// the size of V8's serialization, and what is counted here is an upper bound on it.

/** With its id and version, this fits in the 128 KiB of the key-value backend. */
const MAX_BYTES = 128_000;

/** Covers a value's tag, length, padding and index in an array, and a number's eight bytes. */
const BYTES_PER_VALUE = 16;

/** V8 reads a value by recursion, and could fail on one that it had stack enough to write. */
const MAX_DEPTH = 100;

const BEYOND_LATIN_1 = /[\u0100-\uffff]/;

type ViewClass = new (buffer: ArrayBufferLike) => ArrayBufferView;

/** A copy that storage can take and will give back the same. Throws if there can be none. */
export function copyPayload(payload: unknown): unknown {
  return new Copier().copy(payload);
}

class Copier {
  #bytes = 0;
  /** Keeps cycles and shared parts as they are. */
  readonly #copies = new Map<object, unknown>();
  readonly #path: (string | number)[] = [];

  copy(value: unknown): unknown {
    this.#count(BYTES_PER_VALUE);
    if (typeof value === "function" || typeof value === "symbol") {
      throw this.#refusal(`a ${typeof value}`);
    }
    if (typeof value === "string") return this.#copyString(value);
    if (typeof value === "bigint") this.#count(Math.ceil(value.toString(16).length / 2) + 8);
    if (typeof value !== "object" || value === null) return value;
    return this.#copies.get(value) ?? this.#copyObject(value);
  }

  #copyString(text: string): string {
    const isWide = BEYOND_LATIN_1.test(text);
    this.#count(text.length * (isWide ? 2 : 1));
    // V8 keeps a part of a wide string wide, also in storage. Parsing gives a narrow one.
    return isWide ? text : JSON.parse(JSON.stringify(text));
  }

  #copyObject(value: object): unknown {
    if (ArrayBuffer.isView(value)) return this.#keep(value, this.#copyView(value));
    const prototype = Object.getPrototypeOf(value);
    switch (prototype) {
      case null:
      case Object.prototype:
        return this.#copyFields(value, {});
      case Array.prototype:
        return this.#copyFields(value, new Array((value as unknown[]).length));
      case Map.prototype:
        return this.#copyMap(value as Map<unknown, unknown>);
      case Set.prototype:
        return this.#copySet(value as Set<unknown>);
      case Date.prototype:
        return this.#copyWhole(value, 0);
      case RegExp.prototype:
        return this.#copyWhole(value, (value as RegExp).source.length * 2);
      case ArrayBuffer.prototype:
        return this.#copyWhole(value, (value as ArrayBuffer).byteLength);
      default:
        // Storage would take many of these, and give back their fields without their class.
        throw this.#refusal(`an instance of ${prototype.constructor?.name || "a class"}`);
    }
  }

  #copyWhole(value: object, bytes: number): unknown {
    this.#count(bytes);
    return this.#keep(value, structuredClone(value));
  }

  /** Storage would keep the whole buffer, however little of it is in view. */
  #copyView(view: ArrayBufferView): ArrayBufferView {
    this.#count(BYTES_PER_VALUE + view.byteLength);
    const { buffer } = new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
    const View: ViewClass = Reflect.get(globalThis, Reflect.get(view, Symbol.toStringTag));
    return new View(buffer);
  }

  #copyFields(source: object, copy: object): object {
    this.#keep(source, copy);
    for (const [position, [key, field]] of Object.entries(source).entries()) {
      const isItem = Array.isArray(source) && key === String(position);
      if (!isItem) this.#count(BYTES_PER_VALUE + key.length * 2);
      const value = this.#copyPart(isItem ? position : key, field);
      // An assignment would lose the key "__proto__".
      Object.defineProperty(copy, key, {
        value,
        enumerable: true,
        writable: true,
        configurable: true,
      });
    }
    return copy;
  }

  #copyMap(source: Map<unknown, unknown>): unknown {
    const copy = this.#keep(source, new Map());
    for (const [key, value] of source) {
      copy.set(this.#copyPart(copy.size, key), this.#copyPart(copy.size, value));
    }
    return copy;
  }

  #copySet(source: Set<unknown>): unknown {
    const copy = this.#keep(source, new Set());
    for (const value of source) copy.add(this.#copyPart(copy.size, value));
    return copy;
  }

  #copyPart(step: string | number, value: unknown): unknown {
    if (this.#path.push(step) > MAX_DEPTH) {
      throw new RangeError(`schedule: payload is nested more than ${MAX_DEPTH} deep`);
    }
    const copy = this.copy(value);
    this.#path.pop();
    return copy;
  }

  #keep<Copy>(source: object, copy: Copy): Copy {
    this.#copies.set(source, copy);
    return copy;
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes > MAX_BYTES) {
      const limit = `${MAX_BYTES} bytes, counting ${BYTES_PER_VALUE} more for each value and key`;
      throw new RangeError(`schedule: payload is too large: the limit is ${limit}`);
    }
  }

  #refusal(what: string): TypeError {
    const steps = this.#path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`));
    return new TypeError(`schedule: payload${steps.join("")} is ${what}, which cannot be stored`);
  }
}
