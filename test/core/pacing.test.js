// A VirtualClock is never paced, so these use the real one, made to advance a step at each reading.

import { expect, onTestFinished, test, vi } from "vitest";
import { noop, testLoop } from "../support/loops.js";

const BURST = 600;
const STEP_MS = 0.02;

function steppedLoop() {
  let now = performance.now();
  const spy = vi.spyOn(performance, "now").mockImplementation(() => {
    now += STEP_MS;
    return now;
  });
  onTestFinished(() => spy.mockRestore());
  return testLoop().loop;
}

test("timers that restart themselves with no delay are not held to one turn a millisecond", () => {
  const turns = 20;
  const loop = steppedLoop();
  const pool = loop.timerPool((id) => loop.iteration < turns && pool.start(id, 0));
  loop.timer(0, 0, () => {
    for (let id = 0; id < BURST; id++) pool.start(id, 0);
  });
  const began = performance.now();
  loop.runSync();
  expect(performance.now() - began).toBeLessThan(turns / 2);
});

test("bursts that follow each other closely are served once a millisecond", () => {
  const loop = steppedLoop();
  const pool = loop.timerPool(noop);
  loop.timer(0, 0, () => {
    // Fifty bursts in 10 ms.
    for (let id = 0; id < 50 * BURST; id++) pool.start(id, Math.floor(id / BURST) * 0.0002);
  });
  loop.runSync();
  expect(loop.iteration).toBeLessThan(15);
});
