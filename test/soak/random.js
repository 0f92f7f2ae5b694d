import { createHash } from "node:crypto";

/**
 * Seeded choices. Whatever runs beside something else takes a `fork` of its own, so that its
 * choices do not depend on which of the two is faster.
 */
export class Random {
  #draws = 0;

  constructor(seed) {
    this.seed = seed;
  }

  fork(name) {
    return new Random(`${this.seed}/${name}`);
  }

  bytes(length) {
    const hash = createHash("shake128", { outputLength: length });
    return hash.update(`${this.seed}#${this.#draws++}`).digest();
  }

  /** From 0 up to, but without, `limit`. */
  upTo(limit) {
    return (this.bytes(4).readUInt32BE() / 2 ** 32) * limit;
  }

  integer(limit) {
    return Math.floor(this.upTo(limit));
  }

  chance(probability) {
    return this.upTo(1) < probability;
  }

  pick(items) {
    return items[this.integer(items.length)];
  }
}

/** Runs `count` tasks side by side, each with its own choices. */
export function together(count, random, task) {
  return Promise.all(Array.from({ length: count }, (_, index) => task(random.fork(index), index)));
}
