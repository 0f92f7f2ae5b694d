// Each contender uses its own idiom for an inactivity timeout. `run` calls one pass an iteration,
// and resolves when the last timer has fired.

import { setImmediate as nextIteration } from "node:timers/promises";
import { Loop } from "evwasm";

function runPasses(loop, passes, method) {
  const upcoming = passes.values();
  loop.idle((idle) => {
    const { value: pass, done } = upcoming.next();
    if (done) idle.stop();
    else pass();
  });
  return loop[method]();
}

function pool(_count, onFire, method = "run") {
  const loop = new Loop();
  const timers = loop.timerPool((id) => {
    timers.stop(id);
    onFire();
  });
  return {
    start: (id, seconds) => timers.start(id, seconds, seconds),
    postpone: (id) => timers.again(id),
    stop: (id) => timers.stop(id),
    run: (passes) => runPasses(loop, passes, method),
  };
}

/** The counterpart of libev's `ev_run`, which also has the thread to itself. */
const blockingPool = (count, onFire) => pool(count, onFire, "runSync");

function objects(count, onFire) {
  const loop = new Loop();
  const timers = new Array(count).fill(undefined);
  function expire(timer) {
    timer.stop();
    onFire();
  }
  return {
    start(id, seconds) {
      timers[id] = loop.timer(seconds, seconds, expire);
    },
    postpone: (id) => timers[id].again(),
    stop(id) {
      timers[id].stop();
      timers[id] = undefined;
    },
    run: (passes) => runPasses(loop, passes, "run"),
  };
}

function node(count, onFire) {
  const timers = new Array(count).fill(undefined);
  return {
    start(id, seconds) {
      // Whole milliseconds are all that Node keeps, and they take no space of their own.
      timers[id] = setTimeout(onFire, Math.ceil(seconds * 1000));
    },
    postpone: (id) => timers[id].refresh(),
    stop(id) {
      clearTimeout(timers[id]);
      timers[id] = undefined;
    },
    async run(passes) {
      for (const pass of passes) {
        await nextIteration();
        pass();
      }
      await new Promise((resolve) => process.once("beforeExit", resolve));
    },
  };
}

export const CONTENDERS = { pool, blockingPool, objects, node };
