// A value that a message refers to twice is decoded once and shared. But whoever walks or encodes
// the result meets it twice, so 30 levels of such sharing are a billion values. Each back reference
// is therefore charged for the size that a copy would have. Sizes are remembered, so measuring takes
// linear time in all, and none in a message that shares nothing.

import { Blessed } from "./blessed.js";
import { isPlainObject } from "./containers.js";

/** What any value costs, on top of its contents. */
const VALUE_BYTES = 8;

export interface Extent {
  readonly bytes: number;
  /** Levels of nesting: 0 for a scalar. */
  readonly height: number;
}

function childrenOf(value: object): Iterable<unknown> {
  if (Array.isArray(value) || value instanceof Set) return value;
  if (value instanceof Map) return [...value].flat();
  if (value instanceof Blessed) return [value.className, value.value];
  return isPlainObject(value) ? Object.entries(value).flat() : [];
}

function scalarBytes(value: unknown): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length;
  return typeof value === "bigint" ? value.toString(16).length >> 1 : 0;
}

/** Measures decoded values, which have no cycles. */
export class Extents {
  readonly #known = new Map<unknown, Extent>();

  of(value: unknown): Extent {
    if (typeof value !== "object" || value === null || value instanceof Uint8Array) {
      return { bytes: VALUE_BYTES + scalarBytes(value), height: 0 };
    }
    let extent = this.#known.get(value);
    if (extent === undefined) {
      extent = this.#measure(value);
      this.#known.set(value, extent);
    }
    return extent;
  }

  /** Counts `substitute` as `original`, without looking inside it. */
  equate(substitute: unknown, original: unknown): void {
    this.#known.set(substitute, this.of(original));
  }

  #measure(container: object): Extent {
    let bytes = VALUE_BYTES;
    let height = 0;
    for (const child of childrenOf(container)) {
      const extent = this.of(child);
      bytes += extent.bytes;
      height = Math.max(height, extent.height);
    }
    const isLabel = container instanceof Blessed && !(container.value instanceof Blessed);
    return { bytes, height: isLabel ? height : height + 1 };
  }
}
