import { describe, test } from "vitest";
import { check } from "./harness/check.js";
import { expectSameAsModel } from "./harness/compare.js";
import {
  destructionMix,
  periodicMix,
  phaseMix,
  poolMix,
  programs,
  timerMix,
  wallClockMix,
} from "./harness/programs.js";
import { EXACT_TIMES, WILD_TIMES } from "./harness/times.js";

const timersAndPools = (times) => [...timerMix(times), ...poolMix(times, 10)];
const everything = [...timersAndPools(EXACT_TIMES), ...phaseMix(), ...wallClockMix()];

describe("a few watchers behave as the model's do", () => {
  test("timers and pools", () => {
    const program = programs(EXACT_TIMES, timersAndPools(EXACT_TIMES), { maxSteps: 60 });
    check(program, expectSameAsModel, { runs: 200 });
  });

  test("timers and pools, with durations of any size", () => {
    const program = programs(WILD_TIMES, timersAndPools(WILD_TIMES), { maxSteps: 60 });
    check(program, expectSameAsModel, { runs: 200 });
  });

  test("idle, prepare, check and fork watchers among timers", () => {
    const program = programs(EXACT_TIMES, [...timerMix(EXACT_TIMES), ...phaseMix()], {
      maxSteps: 30,
    });
    check(program, expectSameAsModel, { runs: 400 });
  });

  test("periodics, jumps and suspensions among timers", () => {
    const program = programs(EXACT_TIMES, [...timerMix(EXACT_TIMES), ...wallClockMix()], {
      maxSteps: 60,
    });
    check(program, expectSameAsModel, { runs: 200 });
  });

  test("periodics that the core renews, among those that the host must", () => {
    check(programs(EXACT_TIMES, periodicMix(), { maxSteps: 60 }), expectSameAsModel, { runs: 150 });
  });

  test("all kinds, on loops whose callbacks change, run and destroy one another", () => {
    const program = programs(EXACT_TIMES, [...everything, ...destructionMix()], {
      maxSteps: 100,
      loops: 3,
    });
    check(program, expectSameAsModel, { runs: 100 });
  });
});

// Cases that random programs reach too seldom.
describe("the model agrees that", () => {
  test("check watchers follow a prepare watcher that stopped the last work", () => {
    const options = { keepalive: false };
    const stopTimer = { skip: 3, commands: [{ type: "stop", target: 0 }] };
    expectSameAsModel({
      epochs: [0],
      steps: [
        { type: "timer", after: 1, repeat: 1, options: {} },
        { type: "phase", kind: "prepare", options },
        { type: "phase", kind: "check", options },
        { type: "run", flags: 0, reactions: [stopTimer] },
      ],
    });
  });
});
