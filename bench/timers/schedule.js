// Who runs which size, and how often. The whole benchmark takes about a quarter of an hour.

import { MILLION } from "./plans.js";

export const SIZES = [100, 10_000, 100_000, MILLION, 10 * MILLION];
export const QUICK_SIZES = [10_000];

/** The most timers that each does in a few seconds. */
const MOST_TIMERS = {
  pool: Infinity,
  "pool-sync": MILLION,
  objects: MILLION,
  libev: Infinity,
  "libev-lazy": MILLION,
  libuv: MILLION,
  libevent: MILLION,
  heap: MILLION,
  node: MILLION,
  bun: 100_000,
  deno: 100_000,
  chromium: 10_000,
};

const CHURN_ONLY = ["pool-sync", "libev-lazy"];
const WITH_PERIODICS = ["objects", "libev"];

function takesPart(name, workload) {
  if (workload === "periodic") return WITH_PERIODICS.includes(name);
  return workload === "churn" || !CHURN_ONLY.includes(name);
}

function rounds(name, workload, count) {
  const isTargeted = name === "pool" || name === "libev" || workload === "periodic";
  if (count > MILLION) return 1;
  if (count === MILLION && workload === "churn") {
    return isTargeted || name === "objects" || name === "node" ? 5 : 1;
  }
  return isTargeted && count >= 10_000 ? 3 : 1;
}

/** Rounds by contender. One that the command line names, with a size, runs beyond its usual limit. */
export function roundsOf(workload, count, { contenders, timers }) {
  const mostFor = (name) => (workload === "periodic" ? MILLION : MOST_TIMERS[name]);
  const names = Object.keys(MOST_TIMERS).filter(
    (name) => takesPart(name, workload) && (count <= mostFor(name) || (contenders && timers)),
  );
  return Object.fromEntries(names.map((name) => [name, rounds(name, workload, count)]));
}
