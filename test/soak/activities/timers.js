// Every kind of timer. They are started, moved and stopped while others fire.

import * as standalone from "evwasm/timers";
import { together } from "../random.js";

const WAVES = 10;
const LONGEST = 0.1;
const POOL_IDS = 2000;

const POOL = { what: "pooled timer", method: "timerPool", keyOf: (id) => id };
const MAP = { what: "mapped timer", method: "timerMap", keyOf: (id) => ({ id }) };

/** Like Node's own, they count from the start of the current whole millisecond. */
const STANDALONE = { where: "without a loop", functions: standalone, resolution: 0.001 };
const standardOn = (loop) => ({
  where: "on a loop",
  functions: standalone.createTimers(loop),
  resolution: 0,
});

const seconds = () => performance.now() / 1000;

/** A ledger entry that is also wrong if it comes early. Make it before starting its timer. */
function expectAfter(after, what, ledger) {
  const entry = ledger.expect(what);
  // The loop reads the same clock, but rounds otherwise.
  const earliest = seconds() + after - 1e-6;
  const deliver = () => {
    const left = earliest - seconds();
    if (left > 0) ledger.fail(`early by ${left} s: ${what}`);
    entry.deliver();
  };
  return { ...entry, deliver };
}

async function oneShot(loop, ledger, random) {
  const after = random.upTo(LONGEST);
  const entry = expectAfter(after, "timer", ledger);
  const timer = loop.timer(after, 0, entry.deliver);
  if (random.chance(0.3)) {
    await loop.delay(random.upTo(LONGEST));
    timer.stop();
    entry.cancel();
  }
  await entry.done;
}

/** `start(interval, callback)` makes a watcher that repeats. It is stopped at its third event. */
function repeating(what, start, ledger, random) {
  const entries = [1, 2, 3].map(() => ledger.expect(what));
  let fired = 0;
  start(0.001 + random.upTo(LONGEST / 3), (watcher) => {
    entries[Math.min(fired++, 2)].deliver();
    if (fired === 3) watcher.stop();
  });
  return entries[2].done;
}

async function objects(loop, ledger, random) {
  const startTimer = (interval, callback) => loop.timer(interval, interval, callback);
  const startPeriodic = (interval, callback) => loop.periodic(0, interval, null, callback);
  for (let wave = 0; wave < WAVES; wave++) {
    const choices = random.fork(wave);
    await Promise.all([
      together(30, choices, (own) => oneShot(loop, ledger, own)),
      repeating("repeating timer", startTimer, ledger, choices),
      repeating("periodic", startPeriodic, ledger, choices),
    ]);
  }
}

async function keyed({ what, method, keyOf }, loop, ledger, random) {
  const keys = Array.from({ length: POOL_IDS }, (_, id) => keyOf(id));
  const entries = new Map();
  const pool = loop[method]((key) => entries.get(key).deliver());
  for (let wave = 0; wave < WAVES; wave++) {
    const shared = random.upTo(LONGEST);
    for (let change = 0; change < 200; change++) {
      const key = random.pick(keys);
      // Starting and stopping both drop the event that was due.
      entries.get(key)?.cancel();
      if (random.chance(0.2)) {
        pool.stop(key);
      } else {
        const after = random.chance(0.5) ? shared : random.upTo(2 * LONGEST);
        entries.set(key, expectAfter(after, what, ledger));
        pool.start(key, after);
      }
    }
    await loop.delay(LONGEST);
  }
  await Promise.all([...entries.values()].map((entry) => entry.done));
  if (pool.size > 0) ledger.fail(`left over: ${pool.size} of ${what}`);
  pool.destroy();
}

/** A `setTimeout` that is left alone, cleared or refreshed. */
async function timeout({ where, functions, resolution }, ledger, random) {
  const milliseconds = () => 1 + random.integer(LONGEST * 1000);
  const delay = milliseconds();
  const expectIt = () => expectAfter(delay / 1000 - resolution, `timeout ${where}`, ledger);
  let entry = expectIt();
  const handle = functions.setTimeout(() => entry.deliver(), delay);
  if (random.chance(0.2)) handle.unref();
  if (random.chance(0.5)) {
    await new Promise((resolve) => functions.setTimeout(resolve, milliseconds()));
    entry.cancel();
    if (random.chance(0.5)) {
      entry = expectIt();
      handle.refresh();
    } else {
      // A handle that has given out its number is kept in a table, until it is done.
      functions.clearTimeout(random.chance(0.5) ? handle : Number(handle));
    }
  }
  await entry.done;
}

async function standard(kind, ledger, random) {
  const { where, functions } = kind;
  const startInterval = (interval, callback) => {
    const watcher = { stop: () => functions.clearInterval(handle) };
    const handle = functions.setInterval(callback, interval * 1000, watcher);
  };
  for (let wave = 0; wave < WAVES; wave++) {
    const choices = random.fork(wave);
    await Promise.all([
      together(15, choices, (own) => timeout(kind, ledger, own)),
      repeating(`interval ${where}`, startInterval, ledger, choices),
    ]);
  }
}

export function timers({ site: { loops }, ledger }, random) {
  const onLoop = (loop, choices) =>
    Promise.all([
      objects(loop, ledger, choices.fork("objects")),
      keyed(POOL, loop, ledger, choices.fork("pool")),
      keyed(MAP, loop, ledger, choices.fork("map")),
      standard(standardOn(loop), ledger, choices.fork("standard")),
    ]);
  return Promise.all([
    together(loops.length, random, (choices, index) => onLoop(loops[index], choices)),
    standard(STANDALONE, ledger, random.fork("standalone")),
  ]);
}
