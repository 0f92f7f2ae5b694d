// These programs begin shortly before a very large pool is due, once the loop has looked ahead.

import { RUN_NOWAIT, RUN_ONCE } from "evwasm";
import fc from "fast-check";
import { describe, test } from "vitest";
import { check } from "./harness/check.js";
import { expectSameAsModel } from "./harness/compare.js";
import { poolMix, rangeMix, ranges, steps } from "./harness/programs.js";
import { BRIEF_TIMES, TICK } from "./harness/times.js";

const COUNT = 18_000;
const STREAM_COUNT = 12_000;
const DUE_AFTER = 1;

const scenarios = fc.record({
  range: ranges(COUNT, {
    pool: fc.constant(0),
    first: fc.constant(0),
    count: fc.constant(COUNT),
    stride: fc.constant(1),
  }),
  choices: fc.constantFrom(1, 3, 100, 5000),
  repeat: fc.constantFrom(0, 0, TICK, 1),
  lead: fc.constantFrom(TICK, 8 * TICK, 40 * TICK),
  rest: steps(BRIEF_TIMES, [...poolMix(BRIEF_TIMES, COUNT), ...rangeMix(BRIEF_TIMES, 2000)], 10),
});

const timer = (after) => ({ type: "timer", after, repeat: 0, options: {} });

function startRange({ range, choices, repeat }) {
  return { type: "startRange", range, after: DUE_AFTER + TICK, gap: TICK, choices, repeat };
}

function approach(scenario) {
  return [
    startRange(scenario),
    // The first to fire is the last to be started.
    timer(DUE_AFTER),
    { type: "advance", seconds: DUE_AFTER - scenario.lead },
    { type: "run", flags: RUN_NOWAIT },
    { type: "readNextDeadline" },
  ];
}

function checkAfter(firstSteps, runs) {
  const programs = scenarios.map((scenario) => ({
    epochs: [0],
    steps: [...firstSteps(scenario), ...scenario.rest],
  }));
  check(programs, expectSameAsModel, { runs, shrink: false });
}

describe("a large pool that is about to fire", () => {
  test("can be changed, and still fires in order", () => {
    checkAfter(approach, 6);
  });

  test("can be mostly stopped", () => {
    const stopMost = ({ range }) => ({ type: "stopRange", range, percent: 80 });
    checkAfter((scenario) => [...approach(scenario), stopMost(scenario)], 4);
  });

  test("is freed with its loop", () => {
    checkAfter((scenario) => [...approach(scenario), { type: "replaceLoop" }], 1);
  });

  test("keeps its turn behind the timer objects just before it", () => {
    const justBefore = Array.from({ length: 200 }, (_, rank) =>
      timer(DUE_AFTER - (((rank * 7) % 200) * TICK) / 256),
    );
    checkAfter((scenario) => [...justBefore, ...approach(scenario)], 3);
  });

  test("follows a dense stream of timers, which can be changed meanwhile", () => {
    const stream = ({ range, choices, repeat }) => ({
      type: "startRange",
      range: { ...range, first: COUNT, count: STREAM_COUNT },
      after: DUE_AFTER - 40 * TICK,
      gap: (40 * TICK) / 8192,
      choices,
      repeat,
    });
    const changeStream = ({ range, choices }) => {
      const some = { ...range, first: COUNT, count: STREAM_COUNT >> 3, stride: 7 };
      return [
        { type: "stopRange", range: some, percent: 50 },
        { type: "startRange", range: some, after: TICK, gap: TICK / 256, choices, repeat: 0 },
      ];
    };
    const poll = { type: "run", flags: RUN_NOWAIT };
    checkAfter(
      (scenario) => [
        stream(scenario),
        ...approach(scenario),
        ...changeStream(scenario),
        poll,
        { type: "advance", seconds: 4 * TICK },
        poll,
      ],
      8,
    );
  });

  test("lets a wait end exactly on a timer that is due before it", () => {
    const wait = { type: "run", flags: RUN_ONCE };
    checkAfter((scenario) => [timer(DUE_AFTER - scenario.lead), startRange(scenario), wait], 3);
  });
});
