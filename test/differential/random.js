/** Marsaglia's xorshift32, so that a seed means the same program everywhere. */
export class Random {
  #state;

  constructor(seed) {
    // Small seeds would start with nearly the same numbers.
    this.#state = Math.imul(seed, 0x9e3779b1) || 1;
  }

  fraction() {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (this.#state >>> 0) / 2 ** 32;
  }

  /** An integer. Both ends are included. */
  between(low, high) {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  chance(probability) {
    return this.fraction() < probability;
  }

  pick(values) {
    return values[this.between(0, values.length - 1)];
  }

  /** Picks a key of `weights`. */
  weighted(weights) {
    const entries = Object.entries(weights);
    let rest = this.fraction() * entries.reduce((sum, [, weight]) => sum + weight, 0);
    for (const [key, weight] of entries) {
      if (rest < weight) return key;
      rest -= weight;
    }
    return entries[0][0];
  }
}
