import { column, figure, worstOf } from "../race.js";
import { MILLION, racePlan, timersText } from "./plans.js";
import { WORKLOADS } from "./workloads.js";

/** Between them they grow the tables, leave bounds stale, and make everything due at once. */
const NAMES = ["churn", "shared", "random", "burst", "cancel", "repeating"];
const ROWS = Object.fromEntries(
  NAMES.map((name) => [name, { label: WORKLOADS[name].title, isOurs: true }]),
);
const LIMIT_MS = 5;

/** In a fresh process the compilers' threads and the garbage of starting up make pauses too. */
async function longestPauses(count, warmsUp, options) {
  const samples = {};
  for (const name of NAMES) {
    const workload = WORKLOADS[name];
    const job = { title: `pause, ${name}`, measure: "pause", workload, count, warmsUp };
    const { pool } = await racePlan(job, { pool: 3 }, options);
    if (pool) samples[name] = pool;
  }
  const title = warmsUp ? "after a warm-up" : "in a fresh process";
  return column(title, samples, ({ longest }) => longest * 1000);
}

export async function pause(options) {
  const targets = [];
  for (const count of options.timers ?? [options.quick ? 100_000 : MILLION]) {
    const warm = await longestPauses(count, true, options);
    const fresh = await longestPauses(count, false, options);
    const title = `Longest pause of a pool, ${timersText(count)}`;
    options.publish(figure(`pause-${count}`, title, "Milliseconds", [warm, fresh], ROWS));
    if (count !== MILLION) continue;
    const cases = Object.entries(warm.cells).map(([name, { median }]) => [name, median]);
    targets.push(...worstOf("Longest pause after a warm-up, ms", cases, LIMIT_MS));
  }
  return targets;
}
