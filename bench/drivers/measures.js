// What can be measured on a JavaScript contender. `measures.h` is the same in C, but for `pause`.
// `runtime` has `readPlan(name)`, `cpuSeconds()` and `collect()`, and on Node `heldBytes()`.

import { AWAIT, ONCE } from "./plan.js";
import { createPlayer, now } from "./play.js";

const ONE_TIMER = { count: 1, kind: ONCE };

/** What the garbage costs: a collection, less a second one that finds none. */
async function garbageSeconds({ collect, cpuSeconds }, before) {
  collect();
  const between = await cpuSeconds();
  collect();
  return Math.max(0, between - before - ((await cpuSeconds()) - between));
}

/** The process's CPU time for a plan. A long one also gets it by operation. */
async function time(create, runtime, planName, warmUpName) {
  const play = createPlayer(create);
  const plan = await runtime.readPlan(planName);
  const warmUp = warmUpName && (await runtime.readPlan(warmUpName));

  // A collection after the warm-up would discard the code that was compiled for its objects. The
  // second warm-up lets the compilers see a loop being closed and another opened.
  runtime.collect();
  if (warmUp) {
    await play(warmUp);
    await play(warmUp);
  }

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

/** The longest call, and the longest time between two callbacks of a loop that never sleeps. */
async function pause(create, { readPlan, collect }, planName) {
  const longest = { call: 0, loop: 0 };
  let last = 0;
  function lap(where) {
    const reading = now();
    longest[where] = Math.max(longest[where], reading - last);
    last = reading;
  }

  function createWatched({ onDue, onTurn }) {
    let wantsTurn = false;
    let isRunning = true;
    const inner = create({
      onDue(id) {
        lap("loop");
        return onDue(id);
      },
      onTurn() {
        lap("loop");
        if (wantsTurn) wantsTurn = onTurn();
        last = now();
        return isRunning;
      },
    });
    const timed = (method) => (id, seconds) => {
      method(id, seconds);
      lap("call");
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
        inner.soon();
        // The first turn comes before any timer, so all that precedes it is left out.
        last = Infinity;
        return inner.run();
      },
      quit() {
        isRunning = false;
        inner.quit();
      },
    };
  }

  const plan = await readPlan(planName);
  collect();
  return { ...(await createPlayer(createWatched)(plan)), ...longest };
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

export const MEASURES = { time, memory, pause, lateness, iteration };
