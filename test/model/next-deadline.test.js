// Epoch times are coarser than the loop's own, so here `nextDeadline` has to round.

import { Loop, RUN_NOWAIT, VirtualClock } from "evwasm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "./harness/check.js";
import { randomIntegers } from "./harness/random.js";

/** A few of the smallest steps that these epoch times can take. */
const ROUNDING = 1e-6;

const workloads = fc.record({
  epoch: fc.constantFrom(0, 1_700_000_000.123, 4e9),
  count: fc.constantFrom(1, 20, 200, 1000),
  gap: fc.constantFrom(1e-9, 1e-7, 0.001, 0.1, 1000),
  postponedPercent: fc.constantFrom(0, 50, 100),
  seed: fc.nat(),
});

/** Returns the delay that each id ended up with, in start order. */
function startTimers(pool, { count, gap, postponedPercent, seed }) {
  const below = randomIntegers(seed);
  const delays = new Map();
  for (let id = 0; id < count; id++) {
    delays.set(id, below(5000) * gap);
    pool.start(id, delays.get(id));
  }
  for (const [id, delay] of [...delays]) {
    if (below(100) >= postponedPercent) continue;
    delays.delete(id);
    delays.set(id, delay + below(5000) * gap);
    pool.start(id, delays.get(id));
  }
  return delays;
}

function expectProgress(workload) {
  const clock = new VirtualClock(workload.epoch);
  const loop = new Loop({ clock });
  const fired = [];
  let elapsed = 0;
  const pool = loop.timerPool((id) => fired.push({ id, lateness: elapsed - delays.get(id) }));
  const delays = startTimers(pool, workload);

  // A timer may cost one wake-up at the deadline it had first, and rounding may double each.
  const mostWakeUps = 4 * workload.count;
  for (let wakeUp = 0; wakeUp < mostWakeUps && loop.nextDeadline !== undefined; wakeUp++) {
    const wait = Math.max(loop.nextDeadline - clock.now, 0);
    clock.advance(wait);
    elapsed += wait;
    loop.runSync(RUN_NOWAIT);
  }
  loop.verify();
  loop.destroy();

  const inOrder = [...delays.keys()].sort((a, b) => delays.get(a) - delays.get(b));
  expect(fired.map(({ id }) => id)).toEqual(inOrder);
  expect(fired.filter(({ lateness }) => lateness < 0 || lateness > ROUNDING)).toEqual([]);
}

test("a loop that is driven by nextDeadline fires every timer on time, in few wake-ups", () => {
  check(workloads, expectProgress, { runs: 100 });
});
