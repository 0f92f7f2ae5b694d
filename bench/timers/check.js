import { PERIODIC } from "../drivers/plan.js";
import { expectWork } from "../race.js";

/** libevent's usual clock moves in the kernel's ticks, which can be this long. */
const CLOCK_TOLERANCE = 0.011;

/** Throws unless the ids in `due` fired so many `times` each, and none before `shortest` seconds. */
export function expectFirings(evidence, { due, times = 1, shortest }) {
  const idSum = due.reduce((sum, id) => (sum + id) | 0, 0);
  expectWork("the count of firings", evidence.fired, due.length * times);
  expectWork("the sum of the ids that fired", evidence.idSum, Math.imul(idSum, times));
  if (evidence.shortestWait < shortest - CLOCK_TOLERANCE && due.length > 0) {
    throw new Error(`a timer fired after ${evidence.shortestWait} s, before its ${shortest} s`);
  }
}

/** Returns a function that throws unless a contender's evidence shows the work of the plan. */
export function workCheck({ kind, due, durations, firingsEach, repetitions }) {
  // A periodic's first time is the next multiple of its interval, however near.
  const shortest =
    kind === PERIODIC ? 0 : due.reduce((least, id) => Math.min(least, durations[id]), Infinity);

  return (evidence) => {
    if (evidence.repetitions < repetitions) {
      throw new Error("timeouts kept firing before they had been postponed");
    }
    expectFirings(evidence, { due, times: firingsEach * repetitions, shortest });
  };
}
