// Carries out a plan on a JavaScript contender. `play.h` is the same in C.
//
// A contender is `({ onDue, onTurn }) => methods`. It calls `onDue(id)` when a timer fires, and
// stops that timer if the result is true. After `soon()` it calls `onTurn()` in the next iteration,
// and in each one after that for as long as the result is true. Its other methods are
// `open(plan)`, `start(id, seconds)`, `postpone(id)`, `stop(id)`, `updateTime()`, `close()`, and
// `run()`, which resolves once `quit()` has been called.

import { AWAIT, POSTPONE, START, STOP, TIMEOUT, YIELD } from "./plan.js";

/** With more false starts than this for each repetition, the contender is too slow for the plan. */
const MOST_RETRIES = 3;

export const now = () => performance.now() / 1000;

/** Returns `play(plan, afterStep)`, which resolves to the evidence of the work that was done. */
export function createPlayer(createContender) {
  let plan;
  let afterStep;
  let evidence;
  let position = 0;
  let firings;
  let firingsEach = 1;
  let fired = 0;
  let finished = 0;
  let awaited = 0;
  let idSum = 0;

  // The loop reads its clock between two turns, so no timer counts from before `turnEnd`.
  let turnEnd = 0;
  let armedAt = 0;

  function onDue(id) {
    if (fired++ === 0 && awaited > 0) {
      evidence.shortestWait = Math.min(evidence.shortestWait, now() - armedAt);
    }
    idSum = (idSum + id) | 0;
    if (firingsEach > 1 && ++firings[id] < firingsEach) return false;
    if (++finished === awaited) contender.soon();
    return true;
  }

  const contender = createContender({ onDue, onTurn });

  function startEach(ids, durations) {
    for (let index = 0; index < ids.length; index++) {
      contender.start(ids[index], durations[ids[index]]);
    }
  }

  function postponeEach(ids) {
    for (let index = 0; index < ids.length; index++) contender.postpone(ids[index]);
  }

  function stopEach(ids) {
    for (let index = 0; index < ids.length; index++) contender.stop(ids[index]);
  }

  function rewind() {
    position = fired = finished = awaited = idSum = 0;
    firings.fill(0);
  }

  /** A timeout fired before its last postponement. The time is charged, and the work done anew. */
  function retry() {
    stopEach(plan.steps[0].ids);
    rewind();
    return ++evidence.retries <= MOST_RETRIES * plan.repetitions;
  }

  function endRepetition() {
    evidence.fired += fired;
    evidence.idSum = (evidence.idSum + idSum) | 0;
    rewind();
    return ++evidence.repetitions < plan.repetitions;
  }

  /** Takes steps until one has to wait. Returns whether that is just for the next iteration. */
  function takeSteps() {
    if (awaited > 0) afterStep?.(AWAIT);
    while (position < plan.steps.length) {
      const { operation, length, ids } = plan.steps[position++];
      if (operation === YIELD) return true;
      if (operation === AWAIT) {
        awaited = length;
        return finished >= awaited;
      }
      if (position === 1 || operation === POSTPONE) armedAt = turnEnd;
      if (operation === START) startEach(ids, plan.durations);
      else if (operation === STOP) stopEach(ids);
      else postponeEach(ids);
      afterStep?.(operation);
    }
    return endRepetition() || quit();
  }

  function quit() {
    contender.quit();
    return false;
  }

  function onTurn() {
    const isFalseStart = plan.kind === TIMEOUT && fired > 0 && awaited === 0;
    const wantsTurn = isFalseStart ? retry() || quit() : takeSteps();
    turnEnd = now();
    return wantsTurn;
  }

  return async function play(nextPlan, nextAfterStep) {
    plan = nextPlan;
    afterStep = nextAfterStep;
    firingsEach = plan.firingsEach;
    firings = new Uint8Array(firingsEach > 1 ? plan.count : 0);
    evidence = { repetitions: 0, retries: 0, fired: 0, idSum: 0, shortestWait: Number.MAX_VALUE };
    turnEnd = now();
    contender.open(plan);
    contender.soon();
    await contender.run();
    contender.close();
    return evidence;
  };
}
