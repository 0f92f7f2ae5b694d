// The churn workload: start timeouts of 4 to 5 s, postpone each four times in random order, stop
// half, and let the rest fire. Each pass takes one iteration. `libev.c` draws the same numbers.

export const POSTPONE_PASSES = 4;

function xorshift32(seed) {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
}

function shuffledIds(count, random) {
  const ids = new Int32Array(count).map((_, id) => id);
  for (let last = count - 1; last > 0; last--) {
    const other = random() % (last + 1);
    const id = ids[last];
    ids[last] = ids[other];
    ids[other] = id;
  }
  return ids;
}

export function makeWorkload(count) {
  const random = xorshift32(1);
  const durations = new Float64Array(count).map(() => 4 + random() / 2 ** 32);
  const postponeOrders = Array.from({ length: POSTPONE_PASSES }, () => shuffledIds(count, random));
  const stopOrder = shuffledIds(count, random).slice(0, count >> 1);
  return { durations, postponeOrders, stopOrder };
}
