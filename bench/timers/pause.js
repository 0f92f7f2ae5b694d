import { column, figure, worstOf } from "../race.js";
import { MILLION, racePlan, timersText } from "./plans.js";
import { WORKLOADS } from "./workloads.js";

/** Between them they grow the tables, sweep, divide buckets, and make everything pending at once. */
const NAMES = ["churn", "random", "burst", "cancel"];
const PLACES = { call: "in a call", loop: "between callbacks" };
const LIMIT_MS = 5;

async function pausesAt(count, options) {
  const cells = {};
  const rows = {};
  for (const name of NAMES) {
    const workload = WORKLOADS[name];
    const job = { title: `pause, ${name}`, measure: "pause", workload, count };

    // A pool makes no garbage, so its pauses are the core's own.
    const { pool } = await racePlan(job, { pool: 3 }, options);
    if (pool) cells[name] = pool;
    rows[name] = { label: workload.title, isOurs: true };
  }
  const columns = Object.entries(PLACES).map(([place, title]) =>
    column(title, cells, (run) => run[place] * 1000),
  );
  const title = `Longest pause of a pool, ${timersText(count)}`;
  options.publish(figure(`pause-${count}`, title, "Milliseconds", columns, rows));
  return columns.flatMap(({ title, cells }) =>
    Object.entries(cells).map(([name, { median }]) => [`${name}, ${title}`, median]),
  );
}

export async function pause(options) {
  const targets = [];
  for (const count of options.timers ?? [options.quick ? 100_000 : MILLION]) {
    const cases = await pausesAt(count, options);
    if (count === MILLION) targets.push(...worstOf("Longest pause, ms", cases, LIMIT_MS));
  }
  return targets;
}
