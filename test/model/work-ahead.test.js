// Shortly before a very large crowd is due, the core starts to sort it, a part in each iteration.
// These programs begin in the middle of that.

import { RUN_NOWAIT, RUN_ONCE } from "evwasm";
import fc from "fast-check";
import { describe, test } from "vitest";
import { check } from "./harness/check.js";
import { expectSameAsModel } from "./harness/compare.js";
import { crowdMix, crowds, poolMix, steps } from "./harness/programs.js";
import { BRIEF_TIMES, TICK } from "./harness/times.js";

const COUNT = 18_000;
const STREAM_COUNT = 12_000;
const DUE_AFTER = 1;

const scenarios = fc.record({
  crowd: crowds(COUNT, {
    pool: fc.constant(0),
    first: fc.constant(0),
    count: fc.constant(COUNT),
    stride: fc.constant(1),
  }),
  choices: fc.constantFrom(1, 3, 100, 5000),
  repeat: fc.constantFrom(0, 0, TICK, 1),
  lead: fc.constantFrom(TICK, 8 * TICK, 40 * TICK),
  rest: steps(BRIEF_TIMES, [...poolMix(BRIEF_TIMES, COUNT), ...crowdMix(BRIEF_TIMES, 2000)], 10),
});

const timer = (after) => ({ type: "timer", after, repeat: 0, options: {} });

function startCrowd({ crowd, choices, repeat }) {
  return { type: "startCrowd", crowd, after: DUE_AFTER + TICK, gap: TICK, choices, repeat };
}

function sortHalf(scenario) {
  return [
    startCrowd(scenario),
    // The first to fire is the last to be sorted.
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

describe("a crowd that is half sorted", () => {
  test("can be changed, and still fires in order", () => {
    checkAfter(sortHalf, 6);
  });

  test("can be mostly stopped", () => {
    const stopMost = ({ crowd }) => ({ type: "stopCrowd", crowd, percent: 80 });
    checkAfter((scenario) => [...sortHalf(scenario), stopMost(scenario)], 4);
  });

  test("is freed with its loop", () => {
    checkAfter((scenario) => [...sortHalf(scenario), { type: "replaceLoop" }], 1);
  });

  test("keeps its turn behind the timers that were sorted to make way for it", () => {
    const justBefore = Array.from({ length: 200 }, (_, rank) =>
      timer(DUE_AFTER - (((rank * 7) % 200) * TICK) / 256),
    );
    checkAfter((scenario) => [...justBefore, ...sortHalf(scenario)], 3);
  });

  test("follows a dense stream of timers, which can be changed while they make way for it", () => {
    const stream = ({ crowd, choices, repeat }) => ({
      type: "startCrowd",
      crowd: { ...crowd, first: COUNT, count: STREAM_COUNT },
      after: DUE_AFTER - 40 * TICK,
      gap: (40 * TICK) / 8192,
      choices,
      repeat,
    });
    const changeStream = ({ crowd, choices }) => {
      const some = { ...crowd, first: COUNT, count: STREAM_COUNT >> 3, stride: 7 };
      return [
        { type: "stopCrowd", crowd: some, percent: 50 },
        { type: "startCrowd", crowd: some, after: TICK, gap: TICK / 256, choices, repeat: 0 },
      ];
    };
    const poll = { type: "run", flags: RUN_NOWAIT };
    checkAfter(
      (scenario) => [
        stream(scenario),
        ...sortHalf(scenario),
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
    checkAfter((scenario) => [timer(DUE_AFTER - scenario.lead), startCrowd(scenario), wait], 3);
  });
});
