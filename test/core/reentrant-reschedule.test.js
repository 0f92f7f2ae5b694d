// A reschedule function may call into its loop while other periodics still wait for their next time.

import { RUN_NOWAIT } from "evwasm";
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
