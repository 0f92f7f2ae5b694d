// Objects with the same keys in the same order share a hidden class, and are cheap. One that starts
// a new order costs ten times the memory and more, so a single price for a field would either
// refuse long lists of records or let a message of odd objects fill the heap. This follows the
// orders that a message has had, in a tree like the engine's own.

import type { Budget } from "./budget.js";
import { LongKeys } from "./collisions.js";
import { HIGHEST_INDEX } from "./containers.js";
import * as Prices from "./prices.js";

/** A shorter message has too few fields to matter, and no key that is too long to hash. */
export const MIN_SHAPED_BYTES = 16_000;

/** V8 shares no further classes once one has about 1,500 successors. */
const MAX_SUCCESSORS = 1024;
/** A message with more has keys that are data, such as words or ids, and not the names of fields. */
const MAX_USEFUL_SHAPES = 4096;
/** Such objects are cheaper as hash tables. Now and then, one shows whether they still are such. */
const TABLES_BETWEEN_TRIES = 31;
const ZERO = 0x30;

export function isIndex(key: string): boolean {
  let index = 0;
  for (let i = 0; i < key.length; i++) {
    const digit = key.charCodeAt(i) - ZERO;
    if (digit < 0 || digit > 9 || (i > 0 && index === 0)) return false;
    index = 10 * index + digit;
  }
  return key !== "" && index <= HIGHEST_INDEX;
}

/** The keys of an object so far. */
export class Shape {
  /** The key that followed most recently, and where it led. Usually the next one is the same. */
  likelyKey: string | undefined;
  likelyShape: Shape | undefined;
  successors: Map<string, Shape> | undefined;
  /** Where any array index leads. */
  indexed: Shape | undefined;

  constructor(
    readonly namedKeys: number,
    readonly hasIndex: boolean,
    /** False past a class with too many successors, where each object may get classes of its own. */
    readonly isShared = true,
  ) {}
}

/** Charges for the fields of one message. */
export class Shapes {
  readonly empty = new Shape(0, false);
  /** Of an object that is a hash table from the start. */
  readonly #table: Shape;
  readonly #budget: Budget;
  readonly #maxNamedKeys: number;
  readonly #longKeys: LongKeys;
  #count = 0;
  #tablesDue = 0;

  /** An object with more than `maxNamedKeys` is a hash table, and has no class of its own. */
  constructor(budget: Budget, maxNamedKeys: number) {
    this.#budget = budget;
    this.#maxNamedKeys = maxNamedKeys;
    this.#table = new Shape(maxNamedKeys + 1, false);
    this.#longKeys = new LongKeys(budget);
  }

  /** How the next object should start, for a decoder that has the choice. */
  first(): Shape {
    if (this.#tablesDue === 0) return this.empty;
    this.#tablesDue--;
    return this.#table;
  }

  /** Pays for one more field of an object, and returns the shape that it then has. */
  add(shape: Shape, key: string): Shape {
    if (key === shape.likelyKey) return this.addLikely(shape);
    if (isIndex(key)) return this.addIndex(shape);
    this.#longKeys.add(key);
    if (shape.namedKeys > this.#maxNamedKeys) {
      this.#budget.spend(Prices.TABLE_FIELD);
      return new Shape(shape.namedKeys + 1, shape.hasIndex);
    }
    const known = shape.successors?.get(key);
    if (!known) return this.#branch(shape, key);
    shape.likelyKey = key;
    shape.likelyShape = known;
    return this.addLikely(shape);
  }

  /** The same, for `shape.likelyKey`. */
  addLikely(shape: Shape): Shape {
    const next = shape.likelyShape as Shape;
    this.#pay(shape, next.isShared ? Prices.FIELD : Prices.UNSHARED_FIELD);
    if (!next.isShared) this.#tablesDue = TABLES_BETWEEN_TRIES;
    return next;
  }

  addIndex(shape: Shape): Shape {
    this.#budget.spend(shape.hasIndex ? Prices.INDEX : Prices.FIRST_INDEX);
    if (shape.hasIndex) return shape;
    shape.indexed ??= new Shape(shape.namedKeys, true, shape.isShared);
    return shape.indexed;
  }

  #branch(shape: Shape, key: string): Shape {
    const isCrowded = (shape.successors?.size ?? 0) >= MAX_SUCCESSORS;
    const next = new Shape(shape.namedKeys + 1, shape.hasIndex, shape.isShared && !isCrowded);
    // Most shapes only ever have one successor, and need no table.
    if (shape.likelyShape) {
      shape.successors ??= new Map([[shape.likelyKey as string, shape.likelyShape]]);
      shape.successors.set(key, next);
    }
    shape.likelyKey = key;
    shape.likelyShape = next;
    if (isCrowded) this.#budget.spend(Prices.CROWDED_SHAPE);
    this.#pay(shape, Prices.NEW_SHAPE);
    if (++this.#count <= MAX_USEFUL_SHAPES) return next;
    this.#tablesDue = TABLES_BETWEEN_TRIES;
    // To keep them all would double the cost, so now the tree grows by one key for each object.
    return new Shape(next.namedKeys, next.hasIndex, next.isShared);
  }

  #pay(shape: Shape, price: Prices.Price): void {
    this.#budget.spend(price);
    if (shape.namedKeys === this.#maxNamedKeys) {
      this.#budget.spend(Prices.MOVED_FIELD, shape.namedKeys);
    }
  }
}
