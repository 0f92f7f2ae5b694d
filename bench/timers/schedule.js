// Who runs which size, for how long, and how often.

import { roundsFor } from "../race.js";
import { LOADS } from "./loads.js";
import { MILLION } from "./plans.js";

export const WARM_SIZES = [100, 1000, 10_000, 100_000, MILLION];
export const COLD_SIZES = [100, 10_000, 100_000, MILLION, 10 * MILLION];
export const QUICK_SIZES = [10_000];

/** Enough to give each cell a spread. */
const ROUNDS = 3;

/** Larger sizes take minutes, so they run once. With no spread, they stay out of the charts. */
export const MOST_CHARTED = MILLION;

/** Code that runs once for each wake-up, a thousand times a second, takes so long to be optimised. */
const EXPIRY_WARM_UP_SECONDS = 5;

/** The most timers that each does in a few seconds. */
const MOST_TIMERS = {
  pool: Infinity,
  "pool-sync": MILLION,
  "pool-outside": MILLION,
  objects: MILLION,
  "objects-outside": MILLION,
  map: MILLION,
  timers: MILLION,
  "timers-bun": 100_000,
  "timers-deno": 100_000,
  "timers-chromium": 100_000,
  libev: Infinity,
  "libev-lazy": Infinity,
  libuv: MILLION,
  libevent: MILLION,
  heap: Infinity,
  "heap-outside": MILLION,
  node: MILLION,
  "node-map": MILLION,
  bun: MILLION,
  deno: 100_000,
  chromium: 100_000,
};

const WARM = Object.keys(LOADS);

/** Variants run where they can differ. Only requests come from callbacks other than timers'. */
const ONLY_IN = {
  "pool-sync": ["churn"],
  "pool-outside": ["requests"],
  "objects-outside": ["requests"],
  "heap-outside": ["requests"],
  "libev-lazy": ["requests", "expiry", "churn"],
  map: WARM,
  "node-map": WARM,
  timers: WARM,
  "timers-bun": WARM,
  "timers-deno": WARM,
  "timers-chromium": WARM,
};
const WITH_PERIODICS = ["objects", "libev"];

function takesPart(name, workload) {
  if (workload === "periodic") return WITH_PERIODICS.includes(name);
  return ONLY_IN[name]?.includes(workload) ?? true;
}

/** Rounds by contender. One that the command line names, with a size, runs beyond its usual limit. */
export function roundsOf(workload, count, { contenders, timers }) {
  const mostFor = (name) => (workload === "periodic" ? MILLION : MOST_TIMERS[name]);
  const names = Object.keys(MOST_TIMERS).filter(
    (name) => takesPart(name, workload) && (count <= mostFor(name) || (contenders && timers)),
  );
  return roundsFor(names, count > MOST_CHARTED ? 1 : ROUNDS);
}

/** The seconds for which a load warms up, and is timed. More timers take longer to go round. */
export function phasesOf(workload, count, { isNative }, { quick }) {
  if (quick) return [0.25, 0.25];
  if (workload === "expiry" && !isNative) return [EXPIRY_WARM_UP_SECONDS, 1];
  if (count >= MILLION) return [isNative ? 1 : 2.5, 1.5];
  return count >= 100_000 ? [0.75, 1] : [0.5, 0.6];
}
