// Timers, pools and periodics, which are started, moved and stopped while others fire.

import { together } from "../random.js";

const WAVES = 10;
const LONGEST = 0.1;
const POOL_IDS = 2000;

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

async function pooled(loop, ledger, random) {
  const entries = [];
  const pool = loop.timerPool((id) => entries[id].deliver());
  for (let wave = 0; wave < WAVES; wave++) {
    const shared = random.upTo(LONGEST);
    for (let change = 0; change < 200; change++) {
      const id = random.integer(POOL_IDS);
      // Starting and stopping both drop the event that was due.
      entries[id]?.cancel();
      if (random.chance(0.2)) {
        pool.stop(id);
      } else {
        const after = random.chance(0.5) ? shared : random.upTo(2 * LONGEST);
        entries[id] = expectAfter(after, "pooled timer", ledger);
        pool.start(id, after);
      }
    }
    await loop.delay(LONGEST);
  }
  await Promise.all(entries.map((entry) => entry.done));
  if (pool.size > 0) ledger.fail(`left over: ${pool.size} pooled timers`);
  pool.destroy();
}

export function timers({ site: { loops }, ledger }, random) {
  return together(loops.length, random, (choices, index) =>
    Promise.all([
      objects(loops[index], ledger, choices.fork("objects")),
      pooled(loops[index], ledger, choices.fork("pool")),
    ]),
  );
}
