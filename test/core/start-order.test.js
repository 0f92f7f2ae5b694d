// A process that runs for years makes more starts than 32 bits or a double can count. These tests
// get there by setting the loop's counter, which they find by watching what a restart writes.

import { RUN_NOWAIT } from "evwasm";
import { describe, expect, test } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";
import { captureMemory } from "./support/linear-memory.js";

const memory = captureMemory();
const longs = () => new BigInt64Array(memory.buffer);

/** Returns a function that sets the counter so many starts short of a value. */
function findCounter(loop) {
  const timers = [loop.timer(1, 0, noop), loop.timer(1, 0, noop)];
  const [first, second, third] = [...timers, timers[0]].map((timer) => {
    timer.set(1);
    return longs().slice();
  });
  for (const timer of timers) timer.stop();
  const at = first.findIndex(
    (value, index) => value < second[index] && second[index] < third[index],
  );
  expect(at).not.toBe(-1);
  const step = second[at] - first[at];
  return (value, startsShort) => {
    longs()[at] = value - BigInt(startsShort) * step;
  };
}

const shuffledIds = (count) => Array.from({ length: count }, (_, index) => (index * 7919) % count);

// The counter keeps two bits for flags, so 2^34 and 2^55 are 2^32 and 2^53 starts.
describe.each([31, 32, 34, 53, 55, 62])("as the count of starts passes bit %i", (bit) => {
  function agedLoop() {
    const parts = virtualLoop();
    const setCounter = findCounter(parts.loop);
    function fire() {
      parts.clock.advance(1);
      parts.loop.runSync(RUN_NOWAIT);
      return parts.log.splice(0);
    }
    return { ...parts, fire, age: (startsShort) => setCounter(2n ** BigInt(bit), startsShort) };
  }

  test.each([10, 10_000])("%i equal deadlines fire in start order", (count) => {
    const { loop, log, fire, age } = agedLoop();
    const pool = loop.timerPool((id) => log.push(id));
    const ids = shuffledIds(count);
    for (const [position, id] of ids.entries()) {
      if (position === 2) age(count / 2);
      pool.start(id, 1, 1);
      if (position % 2 === 1) pool.again(id);
    }
    const restore = pool.snapshot();
    expect(fire()).toEqual(ids);
    expect(fire()).toEqual(ids);

    pool.destroy();
    loop.timerPool((id) => log.push(id), { restore });
    expect(fire()).toEqual(ids);
  });

  test("periodics, and timers that were started while due, keep their order", () => {
    const { loop, log, fire, age } = agedLoop();
    const ids = shuffledIds(10);
    loop.timer(1, 0, () => {
      age(5);
      for (const id of ids) timers[id].start();
      for (const id of ids) periodics[id].start();
    });
    const timers = ids.map((_, id) => loop.timer(1, 0, () => log.push(`timer ${id}`)));
    const periodics = ids.map((_, id) =>
      loop.periodic(0, 1, null, () => log.push(id), { start: false }),
    );
    fire();
    expect(fire()).toEqual([...ids, ...ids.map((id) => `timer ${id}`)]);
  });
});
