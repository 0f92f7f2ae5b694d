// What can be measured on a JavaScript contender. `measures.h` is the same in C, but for `pause`.
// `runtime` has `readPlan(name)`, `cpuSeconds()` and `collect()`, and on Node `heldBytes()`.

import { startLoad } from "./load.js";
import { AWAIT, ONCE } from "./plan.js";
import { createPlayer, now } from "./play.js";

const ONE_TIMER = { count: 1, kind: ONCE };
const DRAIN_NAPS = 10;

const sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

/** What the garbage costs: a collection, less a second one that finds none. */
async function garbageSeconds({ collect, cpuSeconds }, before) {
  collect();
  const between = await cpuSeconds();
  collect();
  return Math.max(0, between - before - ((await cpuSeconds()) - between));
}

/** Collects the garbage of starting up, and plays the named plan, if there is one. */
async function warmUp(play, { readPlan, collect }, planName) {
  const plan = planName && (await readPlan(planName));

  // A collection after the warm-up would discard the code that was compiled for its objects. The
  // second warm-up lets the compilers see a loop being closed and another opened.
  collect();
  if (!plan) return;
  await play(plan);
  await play(plan);
}

/** The process's CPU time for a plan. A long one also gets it by operation. */
async function time(create, runtime, planName, warmUpName) {
  const play = createPlayer(create);
  const plan = await runtime.readPlan(planName);
  await warmUp(play, runtime, warmUpName);

  const stages = new Array(AWAIT + 1).fill(0);
  const began = await runtime.cpuSeconds();
  let last = began;
  function chargeStage(operation) {
    const reading = runtime.cpuSeconds();
    stages[operation] += reading - last;
    last = reading;
  }
  const evidence = await play(plan, warmUpName || runtime.isRemote ? undefined : chargeStage);
  const ended = await runtime.cpuSeconds();
  return { ...evidence, stages, seconds: ended - began + (await garbageSeconds(runtime, ended)) };
}

/**
 * The process's CPU time, and the operations done, while a load goes on for `timedSeconds`. For
 * `drainSeconds` after that, the timers that are left may fire.
 */
async function steady(create, runtime, name, count, seconds, ...phases) {
  const [warmUpSeconds, timedSeconds, drainSeconds = 0] = phases;
  const began = now();
  const load = startLoad(create, name, count, seconds);
  const read = async () => ({ cpu: await runtime.cpuSeconds(), at: now(), ...load.evidence() });
  while (!load.hasBegun()) await sleep(0);
  await sleep(warmUpSeconds);
  const first = await read();
  await sleep(timedSeconds);
  const last = await read();
  if (drainSeconds > 0) {
    load.drain();
    // In naps, so that a stall of the machine cannot use up the time.
    for (let nap = 0; nap < DRAIN_NAPS; nap++) await sleep(drainSeconds / DRAIN_NAPS);
  }
  const evidence = load.evidence();
  const elapsed = now() - began;
  await load.close();
  return {
    ...evidence,
    elapsed,
    timedOperations: last.operations - first.operations,
    timedSeconds: last.at - first.at,
    seconds: last.cpu - first.cpu,
  };
}

/** The most that is held after any step. */
async function memory(create, { readPlan, heldBytes }, planName) {
  const play = createPlayer(create);
  const plan = await readPlan(planName);
  const baseline = heldBytes();
  let bytes = 0;
  const evidence = await play(plan, () => {
    bytes = Math.max(bytes, heldBytes() - baseline);
  });
  return { ...evidence, bytes };
}

/** The longest that a call takes, or that passes between two callbacks of a loop that never sleeps. */
async function pause(create, { readPlan, collect }, planName, warmUpName) {
  // Not in variables, where each new reading would be garbage, and its collection a pause.
  const [LONGEST, LAST] = [0, 1];
  const seconds = new Float64Array(2);
  function lap() {
    const reading = now();
    seconds[LONGEST] = Math.max(seconds[LONGEST], reading - seconds[LAST]);
    seconds[LAST] = reading;
  }

  function createWatched({ onDue, onTurn }) {
    let wantsTurn = false;
    let isRunning = false;
    const inner = create({
      onDue(id) {
        lap();
        return onDue(id);
      },
      onTurn() {
        lap();
        if (wantsTurn) wantsTurn = onTurn();
        seconds[LAST] = now();
        return isRunning;
      },
    });
    const timed = (method) => (id, seconds) => {
      method(id, seconds);
      lap();
    };
    return {
      ...inner,
      start: timed(inner.start),
      postpone: timed(inner.postpone),
      stop: timed(inner.stop),
      soon() {
        wantsTurn = true;
      },
      run() {
        isRunning = true;
        inner.soon();
        // The first turn comes before any timer, so all that precedes it is left out.
        seconds[LAST] = Infinity;
        return inner.run();
      },
      quit() {
        isRunning = false;
        inner.quit();
      },
    };
  }

  const play = createPlayer(createWatched);
  const plan = await readPlan(planName);
  await warmUp(play, { readPlan, collect }, warmUpName);
  seconds.fill(0);
  return { ...(await play(plan)), longest: seconds[LONGEST] };
}

/** Seconds by which each of `count` timers, one after the other, came late. */
async function lateness(create, _runtime, count, seconds) {
  const delays = [];
  let began = 0;
  const contender = create({
    onDue() {
      delays.push(now() - began - seconds);
      contender.soon();
      return true;
    },
    onTurn() {
      if (delays.length === count) {
        contender.quit();
      } else {
        began = now();
        contender.updateTime();
        contender.start(0, seconds);
      }
      return false;
    },
  });
  contender.open(ONE_TIMER);
  contender.soon();
  await contender.run();
  contender.close();
  return { delays };
}

/** CPU time for `count` iterations with nothing to do, after as many to warm up. */
async function iteration(create, { cpuSeconds }, count) {
  let turns = 0;
  const contender = create({
    onTurn() {
      if (++turns % count !== 0) return true;
      contender.quit();
      return false;
    },
  });
  function spin() {
    contender.soon();
    return contender.run();
  }
  contender.open(ONE_TIMER);
  await spin();
  const began = await cpuSeconds();
  await spin();
  const seconds = (await cpuSeconds()) - began;
  contender.close();
  return { turns, seconds };
}

export const MEASURES = { time, steady, memory, pause, lateness, iteration };
