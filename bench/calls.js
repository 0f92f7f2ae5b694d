// Single calls with warm caches, by tinybench.

import { Loop, RUN_NOWAIT } from "evwasm";
import { Bench } from "tinybench";
import { printTable } from "./report.js";

const TIMERS = 1000;
const SECONDS = 3600;
const noop = () => {};

/** One sample is a call on each of the timers, because a single call is too short to time. */
function onEach(operation) {
  return () => {
    for (let id = 0; id < TIMERS; id++) operation(id);
  };
}

export function calls() {
  const loop = new Loop();
  const pool = loop.timerPool(noop);
  const objects = Array.from({ length: TIMERS }, () => loop.timer(SECONDS, SECONDS, noop));
  const timeouts = Array.from({ length: TIMERS }, () => setTimeout(noop, SECONDS * 1000));
  onEach((id) => pool.start(id, SECONDS, SECONDS))();

  const timerCalls = {
    "postpone: TimerPool": (id) => pool.again(id),
    "postpone: timer object": (id) => objects[id].again(),
    "postpone: Node": (id) => timeouts[id].refresh(),
    "start and stop: TimerPool": (id) => {
      pool.start(TIMERS + id, SECONDS);
      pool.stop(TIMERS + id);
    },
    "start and stop: timer object": () => loop.timer(SECONDS, 0, noop).stop(),
    "start and stop: Node": () => clearTimeout(setTimeout(noop, SECONDS * 1000)),
  };
  const bench = new Bench({ time: 300, throws: true });
  for (const [name, call] of Object.entries(timerCalls)) bench.add(name, onEach(call));

  // In a callback, where servers make these calls, the loop does not read the clock for each.
  loop.timer(0, 0, () => bench.runSync());
  loop.runSync(RUN_NOWAIT);
  loop.destroy();
  for (const timeout of timeouts) clearTimeout(timeout);

  console.log(`Single calls among ${TIMERS} timers, from a callback\n`);
  printTable([
    ["", "median ns"],
    ...bench.tasks.map(({ name, result }) => [
      name,
      ((result.latency.p50 * 1e6) / TIMERS).toFixed(1),
    ]),
  ]);
}
