/** libev's floor. Near today's epoch times, doubles cannot keep shorter intervals steady. */
const MIN_INTERVAL: f64 = 1.0 / 8192;

/** Offsets beyond this are reduced first, or their rounding error would swamp the interval. */
const MAX_DIRECT_OFFSET: f64 = 1e11;

/** The host's `%`. WebAssembly has none for doubles, and an exact one is long. */
declare function remainder(dividend: f64, divisor: f64): f64;

/** The first time after `now` of the form `offset + N * interval`. The interval is positive. */
export function nextInSeries(offset: f64, interval: f64, now: f64): f64 {
  if (interval === Infinity || offset === Infinity) return offset > now ? offset : Infinity;

  const step = max(interval, MIN_INTERVAL);
  const base = abs(offset) > MAX_DIRECT_OFFSET ? remainder(offset, step) : offset;

  // Each time comes from one multiplication, so rounding errors do not add up. The division may
  // round either way, so its neighbours are tried too.
  const steps = floor((now - base) / step);
  for (let extra = 0; extra <= 2; extra++) {
    const time = base + (steps + extra) * step;
    if (time > now) return time;
  }
  return now + max(step, abs(now) * f64.EPSILON);
}
