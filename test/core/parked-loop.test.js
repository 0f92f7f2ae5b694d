// A loop that waits in the runtime hears only of changes that matter before its alarm. One that
// missed a change here would sleep for an hour.

import { RUN_ONCE } from "evwasm";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { nextTurn, noop, testLoop } from "../support/loops.js";

const HOUR = 3600;
const SOON = 0.001;

async function someTurns() {
  for (let turn = 0; turn < 5; turn++) await nextTurn();
}

/** Every step reads the clock. */
async function isSteppedAfter(change) {
  change();
  const clock = vi.spyOn(performance, "now");
  onTestFinished(() => clock.mockRestore());
  await someTurns();
  return clock.mock.calls.length > 0;
}

describe.each([
  ["a few timers", 3],
  ["enough timers for a backlog", 34_000],
])("a parked loop with %s", (_, count) => {
  /** It waits for pooled timer 0. The timer object and pooled timer 1 come later. */
  async function parkedLoop({ repeat = 3 * HOUR, keepalive = true } = {}) {
    const { loop, log } = testLoop();
    const pool = loop.timerPool((id) => log.push(id));
    pool.start(0, HOUR);
    for (let id = 1; id < count; id++) pool.start(id, 2 * HOUR, repeat);
    const timer = loop.timer(2 * HOUR, repeat, () => log.push("object"), { keepalive });
    const run = loop.run(RUN_ONCE);
    while (loop.iteration === 0) await nextTurn();
    await someTurns();
    return { loop, log, pool, timer, run };
  }

  test.each([
    ["a new pooled timer", ({ pool }) => pool.start(count, SOON), count],
    ["a pooled timer that restarts", ({ pool }) => pool.start(1, SOON), 1],
    ["a pooled timer's again()", ({ pool }) => pool.again(1), 1],
    ["a timer's set()", ({ timer }) => timer.set(SOON), "object"],
    ["a timer's again()", ({ timer }) => timer.again(), "object"],
  ])("hears of an earlier deadline from %s", async (_, change, expected) => {
    const parts = await parkedLoop({ repeat: SOON });
    change(parts);
    await parts.run;
    expect(parts.log).toEqual([expected]);
  });

  test.each([
    ["stop()", ({ pool }) => pool.stop(0)],
    ["again() with no repeat", ({ pool }) => pool.again(0)],
    ["the end of its pool", ({ pool }) => pool.destroy()],
  ])("hears that its last keepalive timer is gone by %s", async (_, stopLast) => {
    const parts = await parkedLoop({ keepalive: false });
    for (let id = 1; id < count; id++) parts.pool.stop(id);
    await someTurns();
    stopLast(parts);
    expect(await parts.run).toBe(false);
  });

  test.each([
    ["stops", (timer) => timer.stop()],
    ["gives that up", (timer) => Object.assign(timer, { keepalive: false })],
  ])("hears that the last timer object that keeps it alive %s", async (_, change) => {
    const { loop, pool, timer, run } = await parkedLoop();
    for (let id = 0; id < count; id++) loop.timer(2 * HOUR, 0, noop, { keepalive: false });
    pool.destroy();
    await someTurns();
    change(timer);
    expect(await run).toBe(false);
  });

  test.each([
    ["a later pooled timer", false, ({ pool }) => pool.start(count, 2 * HOUR)],
    ["a later timer object", false, ({ loop }) => loop.timer(2 * HOUR, 0, noop)],
    ["a pooled timer that is postponed", false, ({ pool }) => pool.again(1)],
    ["a timer object that is postponed", false, ({ timer }) => timer.again()],
    ["a pooled timer that stops", false, ({ pool }) => pool.stop(1)],
    ["a timer object that stops", false, ({ timer }) => timer.stop()],
    ["an earlier timer", true, ({ pool }) => pool.start(1, HOUR / 2)],
  ])("is stepped for %s: %s", async (_, expected, change) => {
    const parts = await parkedLoop();
    expect(await isSteppedAfter(() => change(parts))).toBe(expected);
  });
});
