// Times are kept as integers in the same order. Engines pick the lower of two without a branch.

export type Key = i64;

/** The key of Infinity. */
export const NEVER: Key = 0x7ff0000000000000;

/** The key of -Infinity. */
export const EARLIEST: Key = ~NEVER;

/** In place of a deadline. It comes after every time, and reads as NaN. */
export const STOPPED: Key = i64.MAX_VALUE;

/** In place of the time of an expiry. It comes before every time. */
export const NO_EXPIRY: Key = i64.MIN_VALUE;

function flipNegative(bits: i64): i64 {
  return bits ^ ((bits >> 63) >>> 1);
}

export function keyOf(time: f64): Key {
  return flipNegative(reinterpret<i64>(time));
}

export function timeOf(key: Key): f64 {
  return reinterpret<f64>(flipNegative(key));
}

/** The order in which timers fire: by deadline, and then by start order. */
export function precedes(key: Key, order: i64, otherKey: Key, otherOrder: i64): bool {
  return key === otherKey ? order < otherOrder : key < otherKey;
}
