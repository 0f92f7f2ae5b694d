// Size alone reaches new code: more groups, more pages, and a taller tree.

import fc from "fast-check";
import { describe, test } from "vitest";
import { check } from "./harness/check.js";
import { expectSameAsModel } from "./harness/compare.js";
import {
  destructionMix,
  phaseMix,
  poolMix,
  programs,
  rangeMix,
  timerMix,
  wallClockMix,
} from "./harness/programs.js";
import { EXACT_TIMES, WILD_TIMES } from "./harness/times.js";

const pooled = (times, count) => [...rangeMix(times, count), ...poolMix(times, count)];

describe("many timers behave as the model's do", () => {
  test("as they grow and shrink past one page", () => {
    const program = programs(EXACT_TIMES, pooled(EXACT_TIMES, 160), { maxSteps: 40 });
    check(program, expectSameAsModel, { runs: 100 });
  });

  test("in thousands, where stops and restarts leave many bounds too low", () => {
    const program = programs(EXACT_TIMES, pooled(EXACT_TIMES, 1500), { maxSteps: 30 });
    check(program, expectSameAsModel, { runs: 30, shrink: false });
  });

  test("with only start order to tell most of them apart", () => {
    const times = {
      ...EXACT_TIMES,
      after: fc.constantFrom(0, 1, 1, 2),
      repeat: fc.constantFrom(0, 1),
      pause: fc.constantFrom(0, 1, 3),
      gap: fc.constant(0),
    };
    check(programs(times, pooled(times, 600), { maxSteps: 30 }), expectSameAsModel, { runs: 30 });
  });

  test("with durations of any size", () => {
    const program = programs(WILD_TIMES, pooled(WILD_TIMES, 400), { maxSteps: 30 });
    check(program, expectSameAsModel, { runs: 70 });
  });

  test("among all other watchers, on loops that share the memory", () => {
    const mix = [
      ...pooled(EXACT_TIMES, 400),
      ...timerMix(EXACT_TIMES),
      ...phaseMix(),
      ...wallClockMix(),
      ...destructionMix(),
    ];
    const program = programs(EXACT_TIMES, mix, { maxSteps: 80, loops: 3 });
    check(program, expectSameAsModel, { runs: 30, shrink: false });
  });
});
