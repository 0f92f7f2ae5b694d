// A batch of changes is promised space in the heap when it opens. Its own sweeps must not take that.

import { RUN_NOWAIT } from "evwasm";
import { expect, test } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

const NEAR = 16_128;
const FAR = 20_000;

/** Beyond this many stops, each makes a sweep. */
const STOPS_WITHOUT_SWEEP = 18_600;

function sweepIntoHeapWhileStarting(alreadyInHeap) {
  const { loop, clock } = virtualLoop();
  const pool = loop.timerPool(noop);
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);

  // Working ahead for the far timers leaves half of the near ones on their way to the heap.
  let id = FAR;
  for (let near = 0; near < NEAR; near++) pool.start(id++, 0.0005 + (near % 7) * 1e-9);
  for (let far = 0; far < FAR; far++) pool.start(far, 0.002 + (far % 7) * 1e-6);
  loop.runSync(RUN_NOWAIT);

  for (let count = 0; count < alreadyInHeap; count++) pool.start(id++, -1);
  for (let far = 0; far < FAR; far++) {
    pool.stop(far);
    if (far > STOPS_WITHOUT_SWEEP) for (let count = 0; count < 8; count++) pool.start(id++, -1);
  }
  loop.verify();
  expect(pool.size).toBe(id - FAR);
  loop.destroy();
}

test("the heap holds both what a batch starts and what it sweeps, however full it was", () => {
  for (let inHeap = 0; inHeap < 72; inHeap++) sweepIntoHeapWhileStarting(inHeap);
});
