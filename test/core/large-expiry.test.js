// Due timers are found a batch at a time and never queued, so an expiry of any size takes no memory.

import { CUSTOM, Loop, memoryUsage, RUN_NOWAIT, TIMER } from "evwasm";
import { describe, expect, test, vi } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

const COUNT = 100_000;
const HOUR = 3600;

/** How much more memory is in use in the first callback of an expiry than before it began. */
function growthAtFirstCallback({ priority, repeat = 0, prepare = noop }) {
  const { loop, clock } = virtualLoop();
  let growth;
  let fired = 0;
  function onTimer() {
    if (fired++ === 0) growth = memoryUsage().usedBytes - before;
  }
  const pool = loop.timerPool(onTimer, { priority });
  for (let id = 0; id < COUNT; id++) pool.start(id, 1, repeat);
  prepare(loop);
  const before = memoryUsage().usedBytes;
  clock.advance(1);
  loop.runSync(RUN_NOWAIT);
  expect(fired).toBe(COUNT);
  return growth;
}

describe("the first of many due timers is called with no more memory in use", () => {
  test.each([
    ["for one-shots", {}],
    ["for repeats", { repeat: 1 }],
    ["at any priority", { priority: -2 }],
    ["beside other kinds of watcher", { prepare: (loop) => loop.idle(noop, { priority: 1 }) }],
    [
      "with timers of two priorities",
      { prepare: (loop) => loop.timer(9, 0, noop, { priority: 1 }) },
    ],
    [
      "once the timers of other priorities are gone",
      {
        prepare(loop) {
          loop.timer(9, 0, noop, { priority: 1 }).stop();
          Object.assign(loop.timer(9, 0, noop, { priority: 2 }), { priority: 0 });
          const pool = loop.timerPool(noop, { priority: -1 });
          pool.start(0, 9);
          pool.destroy();
        },
      },
    ],
  ])("%s", (_, options) => {
    expect(growthAtFirstCallback(options)).toBe(0);
  });
});

test("a timer far back in an expiry gets one call for being fed and being due", async () => {
  const loop = new Loop();
  const pool = loop.timerPool(noop);
  const calls = [];
  const last = loop.timer(HOUR, 0, (_timer, revents) => calls.push(revents));
  const run = loop.run();

  // An iteration begins by delivering what is pending, so the event must come while it waits.
  await vi.waitUntil(() => loop.iteration > 0);
  for (let id = 0; id < 2000; id++) pool.start(id, -1);
  last.set(0).feedEvent(CUSTOM);
  await run;
  loop.destroy();

  expect(calls).toEqual([CUSTOM | TIMER]);
});
