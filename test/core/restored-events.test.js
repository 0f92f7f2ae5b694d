// A pooled timer that was pending in a snapshot has an event apart from its record.

import { RUN_NOWAIT, RUN_ONCE } from "evwasm";
import { expect, test, vi } from "vitest";
import { noop, testLoop, virtualLoop } from "../support/loops.js";

/** Taken at 1, when ids 1 to 3 are pending. Of those, the odd ones repeat every second. */
function snapshotWithEvents() {
  const { loop, clock } = virtualLoop();
  let snapshot;
  const pool = loop.timerPool(() => {
    snapshot ??= pool.snapshot();
  });
  for (const id of [0, 1, 2, 3]) pool.start(id, 1, id % 2);
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);
  return snapshot;
}

test.each([
  ["left alone", noop, [1, 2, 3], [1, 3]],
  ["stopped, as a repeat", (pool) => pool.stop(1), [2, 3], [3]],
  ["stopped, as a one-shot", (pool) => pool.stop(2), [1, 3], [1, 3]],
  ["started anew", (pool) => pool.start(2, 0.5), [1, 3], [2, 1, 3]],
  ["postponed", (pool) => pool.again(1), [2, 3], [3, 1]],
  ["postponed with no repeat", (pool) => pool.again(2), [1, 3], [1, 3]],
  ["given a repeat", (pool) => pool.again(2, 1), [1, 3], [1, 3, 2]],
  ["destroyed with its pool", (pool) => pool.destroy(), [], []],
])("a restored pending id can be %s", (_, change, atOnce, aSecondLater) => {
  const { loop, clock, log } = virtualLoop({ epoch: 1 });
  const pool = loop.timerPool((id) => log.push(id), { restore: snapshotWithEvents() });
  change(pool);
  loop.verify();
  expect(loop.pendingCount).toBe(atOnce.length);
  loop.runSync(RUN_NOWAIT);
  expect(log.splice(0)).toEqual(atOnce);
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);
  expect(log).toEqual(aSecondLater);
});

test("a restored pending id that is due again gets its event first, and then its turn", () => {
  const { loop, log } = virtualLoop({ epoch: 2 });
  loop.timerPool((id) => log.push(id), { restore: snapshotWithEvents() });
  loop.runSync(RUN_NOWAIT);
  expect(log).toEqual([1, 2, 3, 1, 3]);
});

test("restored into a loop that waits, it gets one call for being pending and being due", async () => {
  const { loop, log } = testLoop();
  loop.timer(3600, 0, noop);
  const run = loop.run(RUN_ONCE);
  await vi.waitUntil(() => loop.iteration > 0, { timeout: 100_000 });

  const pool = loop.timerPool((id) => log.push(id), { restore: snapshotWithEvents() });
  await run;
  expect(log).toEqual([1, 2, 3]);
  expect(pool.size).toBe(2);
});
