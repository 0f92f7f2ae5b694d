// Times as integers in the same order. Engines pick the lower of two integers without a branch.

export type Key = i64;

/** The key of Infinity. A stopped record's is higher still. */
export const NEVER: Key = 0x7ff0000000000000;

/** Turns a double's bits into its key, and a key back into the bits. */
export function flip(bits: i64): i64 {
  return bits ^ ((bits >> 63) >>> 1);
}

export function keyOf(time: f64): Key {
  return flip(reinterpret<i64>(time));
}

export function timeOf(key: Key): f64 {
  return reinterpret<f64>(flip(key));
}

/** The order in which timers fire: by deadline, and then by start order. */
export function precedes(key: Key, order: i64, otherKey: Key, otherOrder: i64): bool {
  return key === otherKey ? order < otherOrder : key < otherKey;
}
