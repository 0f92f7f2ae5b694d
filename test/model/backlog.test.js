// A loop with more than 32,768 active timers keeps a backlog of postponements and stops. Reading the
// loop applies it, and the harness does that after each step. So the changes come in long reactions.

import { RUN_NOWAIT } from "evwasm";
import fc from "fast-check";
import { test } from "vitest";
import { check } from "./harness/check.js";
import { expectSameAsModel } from "./harness/compare.js";
import { TICK } from "./harness/times.js";

const IDLERS = 33_000;
const BUSY = 60;

function start(loop, pool, count, after, repeat) {
  const range = { pool, first: 0, count, stride: 1, order: "ascending", seed: 1 };
  return { type: "startRange", loop, range, after, gap: 1 / 4, choices: 8, repeat };
}

/** The idlers make a loop large, and never fire. Pool 1 is of timer objects. */
const largeLoop = (loop) => [
  start(loop, 3, IDLERS, Infinity, 0),
  start(loop, 0, BUSY, 1, 1),
  start(loop, 1, BUSY, 1, 1),
  start(loop, 2, BUSY, 1, 0),
];

function changes(loop) {
  const target = fc.record({ pool: fc.nat(2), id: fc.nat(BUSY) });
  const command = (weight, type, fields) => ({
    weight,
    arbitrary: fc.record({ type: fc.constant(type), loop, ...fields }),
  });
  return fc.oneof(
    command(60, "againPooled", { target }),
    command(10, "stopPooled", { target }),
    command(2, "readPooled", { target }),
    command(2, "startPooled", {
      target,
      after: fc.constantFrom(-1, 0, 1, 9),
      repeat: fc.constantFrom(0, TICK, 1),
    }),
    command(1, "advance", { seconds: fc.constant(1 / 4) }),
    command(1, "call", { method: fc.constant("nowUpdate") }),
  );
}

test.each([
  ["one large loop", [0]],
  ["two large loops that take turns", [0, 1]],
])("changes to %s behave as the model's do", (_, loops) => {
  const reaction = fc.record({
    skip: fc.constantFrom(0, 1, 10),
    commands: fc.array(changes(fc.constantFrom(...loops)), { minLength: 150, maxLength: 200 }),
    isQuiet: fc.boolean(),
  });
  const round = fc.tuple(fc.array(reaction, { minLength: 2 }), fc.constantFrom(...loops));
  const programs = fc.array(round, { minLength: 4, maxLength: 4 }).map((rounds) => ({
    epochs: loops.map(() => 0),
    steps: [
      ...loops.flatMap(largeLoop),
      ...rounds.flatMap(([reactions, loop]) => [
        { type: "advance", loop, seconds: 1.5 },
        { type: "run", loop, flags: RUN_NOWAIT, reactions },
      ]),
    ],
  }));
  check(programs, expectSameAsModel, { runs: 3, shrink: false });
});
