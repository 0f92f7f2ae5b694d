// The durations that programs draw from. Few distinct values make ties common.

import fc from "fast-check";

function weighted(...choices) {
  return fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

const multiples = (unit, min, max) => fc.integer({ min, max }).map((count) => count * unit);

export const TICK = 2 ** -16;

/** More than 2^31 ms, where the runtime's own timers overflow. */
const WEEKS = 2 ** 22;

/**
 * Multiples of a tick. Their sums are exact even beside an epoch, so the model need not round as
 * the real loop does, and programs may use the wall clock and suspensions.
 */
export const EXACT_TIMES = {
  isExact: true,
  epoch: fc.constantFrom(0, 1_700_000_000, -1000),
  after: weighted(
    [12, multiples(1 / 4, 0, 12)],
    [3, multiples(TICK, 0, 2 ** 22)],
    [2, fc.constantFrom(-1, -TICK, TICK, 60, WEEKS, Infinity, -Infinity)],
  ),
  repeat: weighted(
    [6, fc.constant(0)],
    [5, multiples(1 / 4, 1, 8)],
    [2, fc.constantFrom(TICK, 60, WEEKS, Infinity)],
  ),
  pause: weighted([6, multiples(1 / 4, 0, 8)], [2, multiples(TICK, 0, 2 ** 20)]),
  gap: fc.constantFrom(TICK, 2 ** -10, 2 ** -5, 1),
};

/** Exact too, and all within a few milliseconds. */
export const BRIEF_TIMES = {
  ...EXACT_TIMES,
  after: multiples(TICK, -2, 128),
  repeat: weighted([2, fc.constant(0)], [1, multiples(TICK, 1, 64)]),
  pause: multiples(TICK, 0, 16),
  gap: fc.constant(TICK),
};

const ordinary = multiples(0.1, 0, 30);
const tiny = fc.constantFrom(Number.MIN_VALUE, 1e-300, 1e-17, Number.EPSILON, 1e-9);
const huge = fc.constantFrom(2 ** 31, 2 ** 53, 1e300, Number.MAX_VALUE, Infinity);
const anyMagnitude = fc.double({ min: 0, max: 1e20, noNaN: true });

/** Any doubles. With no epoch and no suspension, a deadline is one addition in both worlds. */
export const WILD_TIMES = {
  isExact: false,
  epoch: fc.constant(0),
  after: weighted(
    [6, ordinary],
    [3, tiny],
    [3, anyMagnitude],
    [1, huge],
    [1, fc.constantFrom(-0, -Number.MIN_VALUE, -0.1, -Number.MAX_VALUE, -Infinity)],
  ),
  repeat: weighted([6, fc.constant(0)], [3, ordinary], [2, tiny], [1, anyMagnitude], [1, huge]),
  pause: weighted([4, ordinary], [2, tiny], [1, anyMagnitude]),
  gap: weighted([2, fc.constantFrom(1e-6, 0.001, 0.1)], [2, tiny], [1, anyMagnitude]),
};
