// A hash table takes quadratic time for keys whose hashes collide. V8 hashes most strings with a
// secret seed, but numbers with none, a bigint by its low 64 bits alone, and a long string by its
// length alone. A sender can aim at those, so their collisions are counted here and paid for.

import type { Budget } from "./budget.js";
import * as Prices from "./prices.js";

export const MAX_HASHED_LENGTH = 16_383;
/** A table of fewer numbers is quick even if they all collide. */
const FEW_KEYS = 32;
/** Chance alone makes chains of this length, and the price of an entry includes them. */
const ORDINARY_CHAIN = 8;
const KEYS_PER_BUCKET = 2;

const words = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** Thomas Wang's hash of 32 bits. */
export function hashOfInteger(value: number): number {
  let hash = Math.imul(value, 2 ** 15 - 1) - 1;
  hash = Math.imul(hash ^ (hash >>> 12), 5);
  hash = Math.imul(hash ^ (hash >>> 4), 2057);
  return hash ^ (hash >>> 16);
}

/** Each round of Thomas Wang's hash of 64 bits multiplies, adds, and mixes in a shifted copy. */
const WIDE_ROUNDS = [
  { factor: 2 ** 18 - 1, addend: -1, shift: 31 },
  { factor: 21, addend: 0, shift: 11 },
  { factor: 65, addend: 0, shift: 22 },
];

function hashOfWords(): number {
  let high = words.getInt32(0);
  let low = words.getInt32(4);
  for (const { factor, addend, shift } of WIDE_ROUNDS) {
    const product = (low >>> 0) * factor + addend;
    high = (Math.imul(high, factor) + Math.floor(product / 2 ** 32)) | 0;
    low = product ^ ((product >>> shift) | (high << (32 - shift)));
    high ^= high >>> shift;
  }
  return low;
}

/** The low bits of the result choose the bucket. */
export function hashOfNumber(value: number | bigint): number {
  if (typeof value === "bigint") words.setBigUint64(0, value < 0n ? -value : value);
  else if ((value | 0) === value) return hashOfInteger(value);
  else words.setFloat64(0, value);
  return hashOfWords();
}

/** Charges for keys that are too long to be hashed: each is compared with all of its length. */
export class LongKeys {
  readonly #budget: Budget;
  #countsByLength: Map<number, number> | undefined;

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  add({ length }: string): void {
    if (length <= MAX_HASHED_LENGTH) return;
    this.#countsByLength ??= new Map();
    const earlier = this.#countsByLength.get(length) ?? 0;
    this.#countsByLength.set(length, earlier + 1);
    this.#budget.spend(Prices.LONG_COLLISION, earlier * Math.ceil(length / 1000));
  }
}

/** Charges for the keys of one `Set` or `Map`, by counting its buckets' numbers as it grows. */
export class Buckets {
  readonly #budget: Budget;
  readonly #table: Set<unknown> | Map<unknown, unknown>;
  #longKeys: LongKeys | undefined;
  #counts: Int32Array | undefined;

  constructor(budget: Budget, table: Set<unknown> | Map<unknown, unknown>) {
    this.#budget = budget;
    this.#table = table;
  }

  /** Before the key goes into the table. */
  add(key: unknown): void {
    this.#budget.spend(Prices.ENTRY);
    if (typeof key === "string" && key.length > MAX_HASHED_LENGTH) {
      this.#longKeys ??= new LongKeys(this.#budget);
      this.#longKeys.add(key);
    } else if (isNumeric(key) && this.#table.size >= FEW_KEYS) {
      const chain = count(this.#currentCounts(), key);
      if (chain > ORDINARY_CHAIN) this.#budget.spend(Prices.COLLISION, chain);
    }
  }

  #currentCounts(): Int32Array {
    const { size } = this.#table;
    if (this.#counts && size <= KEYS_PER_BUCKET * this.#counts.length) return this.#counts;
    const counts = new Int32Array(2 ** Math.ceil(Math.log2(size / KEYS_PER_BUCKET)));
    for (const key of this.#table.keys()) {
      if (isNumeric(key)) count(counts, key);
    }
    this.#counts = counts;
    return counts;
  }
}

function isNumeric(key: unknown): key is number | bigint {
  return typeof key === "number" || typeof key === "bigint";
}

/** Returns how many its bucket had before. */
function count(counts: Int32Array, key: number | bigint): number {
  const bucket = hashOfNumber(key) & (counts.length - 1);
  const before = counts[bucket] as number;
  counts[bucket] = before + 1;
  return before;
}
