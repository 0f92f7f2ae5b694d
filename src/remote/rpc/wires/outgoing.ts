// Looks over a value before it is sent. Functions leave the arguments here: each becomes null, and
// its id and path travel beside the arguments, so that no data can ever be mistaken for one.

import {
  builtInKind,
  type Fields,
  hasToJson,
  isPlainObject,
} from "../../wire/codecs/containers.js";
import { tooDeep } from "../../wire/codecs/limit-errors.js";
import type { KeepFunction, LocalFunction } from "./wire.js";

type Key = string | number;

/** A callback's id, then the keys that lead to it from the arguments. */
export type CallbackPlace = [id: number, ...path: Key[]];

export interface ValueRules {
  /** Asked of all but simple values, arrays and fields: what it is, if the wire would lose it. */
  describeLost(value: unknown): string | undefined;
}

function formatPath(root: string, path: Key[]): string {
  const step = (key: Key) =>
    typeof key === "string" && /^[A-Za-z_$][\w$]*$/.test(key)
      ? `.${key}`
      : `[${JSON.stringify(key)}]`;
  return root + path.map(step).join("");
}

/** Whether it is a plain object, or an instance of a class that is not built in. */
function isOrdinary(value: unknown): value is Fields {
  return isPlainObject(value) || builtInKind(value) === "Object";
}

/** A conversion is made once, so the `toJSON` of what it gives is not used. */
function convert(object: Fields, key: Key): unknown {
  const converted = (object.toJSON as (key: string) => unknown)(String(key));
  if (!isOrdinary(converted) || !hasToJson(converted)) return converted;
  const { toJSON: _toJSON, ...fields } = converted;
  return fields;
}

export function isSimple(value: unknown): boolean {
  const type = typeof value;
  return type === "string" || type === "boolean" || value == null || Number.isFinite(value);
}

export class Inspection {
  places: CallbackPlace[] | undefined;
  readonly #rules: ValueRules;
  readonly #maxDepth: number;
  readonly #depth: number;
  readonly #root: string;
  readonly #keep: KeepFunction | undefined;
  readonly #ancestors: unknown[] = [];
  readonly #path: Key[] = [];

  /** `depth` levels of the message enclose the value, which errors call `root`. */
  constructor(
    rules: ValueRules,
    maxDepth: number,
    depth: number,
    root: string,
    keep?: KeepFunction,
  ) {
    this.#rules = rules;
    this.#maxDepth = maxDepth;
    this.#depth = depth;
    this.#root = root;
    this.#keep = keep;
  }

  /**
   * The value to send. What leads to a function or a `toJSON` is copied, and nothing is changed.
   * `source` is what the value was converted from, by which a cycle is known.
   */
  visit(value: unknown, source: unknown = value): unknown {
    if (isSimple(value)) return value;
    if (typeof value === "function") return this.#takeOut(value as LocalFunction);
    if (Array.isArray(value)) return this.#visitArray(value, source);
    if (isOrdinary(value)) {
      if (!hasToJson(value)) return this.#visitFields(value, source);
      return this.visit(convert(value, this.#path.at(-1) ?? ""), value);
    }
    const lost = this.#rules.describeLost(value);
    if (lost !== undefined) throw new TypeError(`${this.#where()} is ${lost}`);
    return value;
  }

  #visitArray(array: unknown[], source: unknown): unknown[] {
    this.#enter(source);
    let sent = array;
    for (let index = 0; index < array.length; index++) {
      const item = array[index];
      if (isSimple(item)) continue;
      const replacement = this.#visitChild(index, item);
      if (Object.is(replacement, item)) continue;
      if (sent === array) sent = [...array];
      sent[index] = replacement;
    }
    this.#ancestors.pop();
    return sent;
  }

  #visitFields(object: Fields, source: unknown): object {
    this.#enter(source);
    let sent = object;
    for (const key of Object.keys(object)) {
      const item = object[key];
      if (isSimple(item)) continue;
      const replacement = this.#visitChild(key, item);
      if (Object.is(replacement, item)) continue;
      if (sent === object) sent = { ...object };
      sent[key] = replacement;
    }
    this.#ancestors.pop();
    return sent;
  }

  #visitChild(key: Key, item: unknown): unknown {
    this.#path.push(key);
    const replacement = this.visit(item);
    this.#path.pop();
    return replacement;
  }

  /** A cycle always runs into the depth limit, so only then is one looked for. */
  #enter(container: unknown): void {
    const ancestors = this.#ancestors;
    if (this.#depth + ancestors.push(container) <= this.#maxDepth) return;
    const repeat = ancestors.findIndex((ancestor, index) => ancestors.indexOf(ancestor) < index);
    if (repeat === -1) throw tooDeep(this.#maxDepth);
    const original = ancestors.indexOf(ancestors[repeat]);
    throw new TypeError(
      `${this.#where(repeat)} is circular: it refers back to ${this.#where(original)}`,
    );
  }

  #takeOut(local: LocalFunction): null {
    if (!this.#keep) {
      throw new TypeError(`${this.#where()} is a function, which only a call's arguments can hold`);
    }
    this.places ??= [];
    this.places.push([this.#keep(local, () => this.#where()), ...this.#path]);
    return null;
  }

  #where(length?: number): string {
    return formatPath(this.#root, this.#path.slice(0, length));
  }
}
