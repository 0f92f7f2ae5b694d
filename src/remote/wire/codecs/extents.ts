// A value that a message refers to twice is decoded once and shared. But whoever walks or encodes
// the result meets it twice, so 30 levels of such sharing are a billion values. Each back reference
// is therefore charged for the size that a copy would have. Sizes are remembered, so measuring takes
// linear time in all, and none in a message that shares nothing.

import { Blessed } from "./blessed.js";
import type { Budget } from "./budget.js";
import { isPlainObject } from "./containers.js";
import * as Prices from "./prices.js";

/** What any value costs, on top of its contents. */
const VALUE_BYTES = 8;
/** A smaller container is measured again faster than it is remembered. */
const MIN_REMEMBERED_BYTES = 16 * VALUE_BYTES;
/** An object with more is likely to be a hash table. */
const FEW_KEYS = 16;

export interface Extent {
  readonly bytes: number;
  /** Levels of nesting: 0 for a scalar. */
  readonly height: number;
}

function isContainer(value: unknown): value is object {
  return typeof value === "object" && value !== null && !(value instanceof Uint8Array);
}

/** Measures decoded values, which have no cycles. */
export class Extents {
  readonly #known = new Map<unknown, Extent>();
  readonly #budget: Budget;

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  of(value: unknown): Extent {
    if (!isContainer(value)) return { bytes: this.#scalarBytes(value), height: 0 };
    return this.#known.get(value) ?? this.#remember(value, this.#measure(value));
  }

  /** Counts `substitute` as `original`, without looking inside it. */
  equate(substitute: unknown, original: unknown): void {
    this.#remember(substitute, this.of(original));
  }

  #remember(value: unknown, extent: Extent): Extent {
    this.#budget.spend(Prices.TRACKED);
    this.#known.set(value, extent);
    return extent;
  }

  #scalarBytes(value: unknown): number {
    if (typeof value === "string" || value instanceof Uint8Array) return VALUE_BYTES + value.length;
    if (typeof value !== "bigint") return VALUE_BYTES;
    const bytes = value.toString(16).length >> 1;
    this.#budget.spend(Prices.MEASURED, bytes);
    return VALUE_BYTES + bytes;
  }

  #childrenOf(value: object): Iterable<unknown> {
    if (Array.isArray(value) || value instanceof Set) return value;
    if (value instanceof Map) return [...value.keys(), ...value.values()];
    if (value instanceof Blessed) return [value.className, value.value];
    if (!isPlainObject(value)) return [];
    const keys = Object.keys(value);
    if (keys.length > FEW_KEYS) this.#budget.spend(Prices.MEASURED_KEY, keys.length);
    return keys.map((key) => value[key]).concat(keys);
  }

  #measure(container: object): Extent {
    let bytes = VALUE_BYTES;
    let height = 0;
    for (const child of this.#childrenOf(container)) {
      this.#budget.spend(Prices.MEASURED);
      if (!isContainer(child)) {
        bytes += this.#scalarBytes(child);
        continue;
      }
      const extent = this.#known.get(child) ?? this.#measureInner(child);
      bytes += extent.bytes;
      height = Math.max(height, extent.height);
    }
    const isLabel = container instanceof Blessed && !(container.value instanceof Blessed);
    return { bytes, height: isLabel ? height : height + 1 };
  }

  #measureInner(container: object): Extent {
    this.#budget.spend(Prices.MEASURED_CONTAINER);
    const extent = this.#measure(container);
    return extent.bytes < MIN_REMEMBERED_BYTES ? extent : this.#remember(container, extent);
  }
}
