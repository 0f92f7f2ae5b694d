// Who runs which size, and how often. The whole benchmark takes about half an hour.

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
  bun: MILLION,
  deno: 100_000,
  chromium: 100_000,
};

const CHURN_ONLY = ["pool-sync", "libev-lazy"];
const WITH_PERIODICS = ["objects", "libev"];

function takesPart(name, workload) {
  if (workload === "periodic") return WITH_PERIODICS.includes(name);
  return workload === "churn" || !CHURN_ONLY.includes(name);
}

/** The headline, and the targets that rest on it, get more. */
function rounds(name, workload, count) {
  const isHeadline = count === MILLION && workload === "churn";
  return isHeadline && ["pool", "objects", "libev", "node"].includes(name) ? 5 : 3;
}

/** Rounds by contender. One that the command line names, with a size, runs beyond its usual limit. */
export function roundsOf(workload, count, { contenders, timers }) {
  const mostFor = (name) => (workload === "periodic" ? MILLION : MOST_TIMERS[name]);
  const names = Object.keys(MOST_TIMERS).filter(
    (name) => takesPart(name, workload) && (count <= mostFor(name) || (contenders && timers)),
  );
  return Object.fromEntries(names.map((name) => [name, rounds(name, workload, count)]));
}
