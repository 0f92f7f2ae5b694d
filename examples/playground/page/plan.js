// Fits a race to this machine. Times are milliseconds.

import { inSlices } from "./turns.js";

export const LEAST_SPREAD = 2000;
const LEAST_LEAD = 300;

// Both are multiples of the time that starting the timers is expected to take.
const LEAD_FACTOR = 1.5;
// Timeouts that come due faster than Chromium can start them freeze the tab for seconds.
const SPREAD_FACTOR = 2;

const SAMPLE_TIMERS = 25_000;
const SAMPLE_DELAY = 1000;
const SAMPLE_ROUNDS = 3;

const roundUp = (time, step) => Math.ceil(time / step) * step;

/** Starts and stops a sample of the timers, which also warms the contender up. */
async function expectedStartTime(makeContender, count) {
  const sample = Math.min(count, SAMPLE_TIMERS);
  const times = [];
  while (times.length < SAMPLE_ROUNDS) {
    const contender = makeContender(sample, () => {});
    const began = performance.now();
    await inSlices(sample, (id) => contender.start(id, SAMPLE_DELAY * (1 + Math.random())));
    times.push(performance.now() - began);
    await inSlices(sample, contender.stop);
    contender.close();
  }
  const median = times.sort((a, b) => a - b)[SAMPLE_ROUNDS >> 1];
  return (median / sample) * count;
}

/**
 * Returns the `deadlines` that all contenders share, which lie between 0 and `spread`, and the
 * `leads`: how long before 0 each begins to start its timers.
 */
export async function planRace(contenders, count) {
  const startTimes = [];
  for (const contender of contenders) startTimes.push(await expectedStartTime(contender, count));
  const leads = startTimes.map((time) => LEAST_LEAD + LEAD_FACTOR * time);
  const spread = roundUp(Math.max(LEAST_SPREAD, SPREAD_FACTOR * Math.max(...startTimes)), 1000);
  const deadlines = new Float32Array(count);
  for (let id = 0; id < count; id++) deadlines[id] = Math.random() * spread;
  return { deadlines, spread, leads };
}
