// The core renews interval periodics by itself, until it meets one that it must leave to the host.

import { CUSTOM, PERIODIC, RUN_NOWAIT, RUN_ONCE } from "evwasm";
import { expect, test } from "vitest";
import { nextTurn, noop, virtualLoop } from "../support/loops.js";

/** More than one due batch. */
const COUNT = 10_000;
const IDS = Array.from({ length: COUNT }, (_, id) => id);

test.each([
  ["none", []],
  ["the first", [0]],
  ["some at the end of a due batch", [8191, 8192]],
  ["the last", [COUNT - 1]],
])("periodics keep their order if a reschedule function renews %s", (_, rescheduled) => {
  const { loop, clock, log } = virtualLoop();
  const seen = [];
  function reschedule(periodic, now) {
    const [before, behind] = [periodics[periodic.data - 1], periodics[periodic.data + 1]];
    if (now > 0) seen.push([loop.pendingCount, (before?.at ?? Infinity) > now, behind?.at ?? now]);
    return now + 1;
  }
  const periodics = [];
  for (const id of IDS) {
    const byFunction = rescheduled.includes(id) ? reschedule : null;
    periodics.push(loop.periodic(0, 1, byFunction, () => log.push(id), { data: id }));
  }

  for (const now of [1, 2]) {
    clock.advance(1);
    loop.runSync(RUN_NOWAIT);
    expect(log.splice(0)).toEqual(IDS);
    // Such a function finds all of them pending, and only the earlier ones renewed.
    expect(seen.splice(0)).toEqual(rescheduled.map(() => [COUNT, true, now]));
  }
});

test("a periodic that is fed while its loop waits gets one call for that and for being due", async () => {
  const { loop, clock, log } = virtualLoop();
  loop.timer(Infinity, 0, noop);
  const run = loop.run(RUN_ONCE);
  while (loop.iteration === 0) await nextTurn();

  const periodics = [0, 1, 2].map((id) =>
    loop.periodic(0, 1, null, (_periodic, revents) => log.push([id, revents])),
  );
  periodics[1].feedEvent(CUSTOM);
  clock.advance(1);
  await run;

  expect(log).toEqual([
    [1, CUSTOM | PERIODIC],
    [0, PERIODIC],
    [2, PERIODIC],
  ]);
  expect(periodics.map(({ at }) => at)).toEqual([2, 2, 2]);
});
