// A batch of changes is promised space in the heap when it opens. Its own sweeps must not take that.

import { RUN_NOWAIT } from "evwasm";
import { expect, test } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

const NEAR = 1000;
const FAR = 20_000;

/** The near timers have made way for the far ones, and a sweep will move them to the heap. */
function loopBeforeSweep() {
  const { loop, clock } = virtualLoop();
  const pool = loop.timerPool(noop);
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);
  for (let near = 0; near < NEAR; near++) pool.start(FAR + near, 0.0005 + (near % 7) * 1e-9);
  for (let far = 0; far < FAR; far++) pool.start(far, 0.002 + (far % 7) * 1e-6);
  for (let iteration = 0; iteration < 8; iteration++) loop.runSync(RUN_NOWAIT);
  return { loop, pool };
}

function stopsUntilHeapGrows() {
  const { loop, pool } = loopBeforeSweep();
  for (let far = 0; far < FAR; far++) {
    const before = loop.stats().memoryBytes;
    pool.stop(far);
    if (loop.stats().memoryBytes > before + 4096) return far;
  }
  throw new Error("no sweep reached the near timers");
}

function sweepIntoHeapWhileStarting(quietStops, alreadyInHeap) {
  const { loop, pool } = loopBeforeSweep();
  let id = FAR + NEAR;
  for (let count = 0; count < alreadyInHeap; count++) pool.start(id++, -1);
  for (let far = 0; far < FAR; far++) {
    pool.stop(far);
    if (far > quietStops) for (let count = 0; count < 8; count++) pool.start(id++, -1);
  }
  loop.verify();
  expect(pool.size).toBe(id - FAR);
  loop.destroy();
}

test("the heap holds both what a batch starts and what it sweeps, however full it was", () => {
  const quietStops = stopsUntilHeapGrows() - 8;
  for (let inHeap = 0; inHeap < 72; inHeap++) sweepIntoHeapWhileStarting(quietStops, inHeap);
});
