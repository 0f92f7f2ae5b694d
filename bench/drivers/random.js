// Xorshift, whose numbers are the same in every run. `load.h` has it in C.

export const SEED = 1;

/** The 32-bit integer that follows another. */
export function nextRandom(previous) {
  let state = previous ^ (previous << 13);
  state ^= state >>> 17;
  return state ^ (state << 5);
}

/** From 0 to below 1. */
export const toFraction = (random) => (random >>> 0) / 2 ** 32;
