// A reschedule function may call into its loop while other periodics still wait for their next time.

import { RUN_NOWAIT, RUN_ONCE } from "evwasm";
import { expect, test } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";

/** Two periodics that are due at 10. `meddle` runs while the first of them is being renewed. */
function askedAround(meddle) {
  const { loop, clock, log } = virtualLoop();
  let isArmed = false;
  for (const name of ["first", "second"]) {
    function reschedule(_, now) {
      log.push(`${name} asked`);
      if (isArmed) {
        isArmed = false;
        meddle(loop, clock);
        log.push("meddled");
      }
      return now + 10;
    }
    loop.periodic(0, 0, reschedule, noop);
  }
  log.length = 0;
  isArmed = true;
  clock.advance(10);
  loop.runSync(RUN_NOWAIT);
  return log;
}

test.each([
  [
    "noticing a jump",
    (loop, clock) => {
      clock.jump(-100);
      loop.nowUpdate();
    },
  ],
  ["a nested run", (loop) => loop.runSync(RUN_NOWAIT)],
])("%s asks neither the periodic that is being renewed nor the next", (_, meddle) => {
  expect(askedAround(meddle)).toEqual(["first asked", "meddled", "second asked"]);
});

test("a periodic that is started during its own start counts once", () => {
  const { loop, clock } = virtualLoop();
  const late = loop.periodic(0, 5, null, noop, { start: false });
  const starter = loop.periodic(0, 0, (_, now) => (now < 0 && late.start() ? 0 : now + 10), noop);
  clock.jump(-100);

  late.start();
  expect([late.at, loop.stats().active]).toEqual([-95, 2]);
  late.stop();
  starter.stop();
  expect([loop.nextDeadline, loop.stats().active]).toEqual([undefined, 0]);
});

test("periodics that wait to be renewed go on in a nested run, once another comes due", () => {
  const { loop, log } = virtualLoop();
  function runOnceDue(_, now) {
    if (now === 0) return 1;
    loop.runSync();
    return Infinity;
  }
  loop.periodic(0, 0, runOnceDue, noop, { keepalive: false });
  loop.periodic(0, 1, null, () => log.push(loop.now), { keepalive: false });
  loop.periodic(0.5, 2, null, noop, { keepalive: false });
  loop.timer(6, 0, noop);
  loop.runSync();
  expect(log).toEqual([1, 3, 4, 5, 6]);
});

test("a run that is nested at a jump goes on with the iteration that noticed it", () => {
  const { loop, clock, log } = virtualLoop();
  let asked = 0;
  function reschedule(_, now) {
    if (++asked === 3) loop.runSync(RUN_ONCE);
    return now + 1;
  }
  loop.timeoutCollectInterval = 0.5;
  loop.periodic(0, 0, reschedule, (periodic) => {
    log.push(loop.now);
    if (log.length === 1) clock.jump(2);
    if (log.length === 3) periodic.stop();
  });
  loop.runSync();
  expect([log, loop.iteration]).toEqual([[1, 3, 4], 2]);
});
