// A due timer stays in its record until its turn. To every callback it must look pending.

import { RUN_NOWAIT } from "evwasm";
import fc from "fast-check";
import { describe, test } from "vitest";
import { check } from "./harness/check.js";
import { expectSameAsModel } from "./harness/compare.js";
import { phaseMix, poolMix, rangeMix, ranges, timerMix, wallClockMix } from "./harness/programs.js";
import { BRIEF_TIMES, TICK } from "./harness/times.js";

const COUNT = 1600;
const ALL_DUE = 200 * TICK;

const onOneLoop = (mix) => fc.oneof(...mix).map((command) => ({ ...command, loop: 0 }));

const startRange = (pool) =>
  fc.record({
    type: fc.constant("startRange"),
    range: ranges(COUNT, { pool, count: fc.constant(COUNT), stride: fc.constant(1) }),
    after: BRIEF_TIMES.after,
    gap: BRIEF_TIMES.gap,
    choices: fc.constantFrom(1, 3, 60),
    repeat: fc.constantFrom(0, 0, TICK, ALL_DUE, 1),
  });

const timer = fc.record({
  type: fc.constant("timer"),
  after: BRIEF_TIMES.after,
  repeat: fc.constantFrom(0, TICK, 1),
  options: fc.constant({}),
});

/** Callbacks are quiet, because reading the loop's counts would make the core count all due timers. */
function programs(mix, pool = fc.constantFrom(0, 1, 2), before = []) {
  const reaction = fc.record({
    skip: fc.constantFrom(0, 1, 30, 400),
    commands: fc.array(onOneLoop(mix), { maxLength: 3 }),
    isQuiet: fc.constant(true),
  });
  const run = fc.record({
    type: fc.constant("run"),
    flags: fc.constant(RUN_NOWAIT),
    reactions: fc.array(reaction, { minLength: 1, maxLength: 8 }),
  });
  const advance = { type: "advance", seconds: ALL_DUE };
  return fc
    .tuple(
      startRange(fc.constant(0)),
      fc.array(timer, { minLength: 6 }),
      startRange(pool),
      run,
      run,
    )
    .map(([first, timers, second, firstRun, secondRun]) => ({
      epochs: [0],
      steps: [first, ...timers, second, advance, ...before, firstRun, advance, secondRun],
    }));
}

const always = (command) => ({ weight: 4, arbitrary: fc.constant(command) });
const changes = [...poolMix(BRIEF_TIMES, COUNT), ...rangeMix(BRIEF_TIMES, 300)];

function checkAll(program, runs) {
  check(program, expectSameAsModel, { runs, shrink: false });
}

describe("while most due timers have yet to be called", () => {
  test("pooled timers can be stopped, restarted and read", () => {
    checkAll(programs(changes), 40);
  });

  test("timer objects can be changed, fed and read", () => {
    checkAll(programs(timerMix(BRIEF_TIMES)), 60);
  });

  test("other watchers take their turns, and the loop can be run again", () => {
    const mix = [
      ...phaseMix(),
      ...wallClockMix(),
      always({ type: "run", flags: RUN_NOWAIT }),
      always({ type: "readNextDeadline" }),
      always({ type: "advance", seconds: TICK }),
      always({ type: "call", method: "nowUpdate" }),
      ...poolMix(BRIEF_TIMES, COUNT),
    ];
    checkAll(programs(mix), 30);
  });

  test("timers of a higher priority have been called already", () => {
    checkAll(programs(changes, fc.constant(3)), 5);
  });

  test("a timer that was given another priority keeps it", () => {
    const raise = { type: "configure", target: 0, settings: { priority: 2 } };
    checkAll(programs(changes, undefined, [raise]), 5);
  });
});
