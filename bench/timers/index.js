// CPU time for each timer workload, at each size.

import { AWAIT, POSTPONE, START, STOP } from "../drivers/plan.js";
import { column, figure, ratio, target, worstOf } from "../race.js";
import { MILLION, racePlan, timersText } from "./plans.js";
import { QUICK_SIZES, roundsOf, SIZES } from "./schedule.js";
import { WORKLOADS } from "./workloads.js";

const UNIT = "CPU nanoseconds a timer";
const STAGES = { start: START, postpone: POSTPONE, stop: STOP, fire: AWAIT };

function stageColumns(samples) {
  const staged = Object.entries(samples).filter(([, [{ stages }]]) => stages[START] > 0);
  return Object.entries(STAGES).map(([stage, operation]) =>
    column(stage, Object.fromEntries(staged), (run) => (run.stages[operation] * 1e9) / run.timers),
  );
}

function headline(total) {
  const columns = [{ ...total, title: "Start, postpone four times, stop half, fire the rest" }];
  const { rows, ...rest } = figure("headline", "A million timeouts", UNIT, columns);
  const medianOf = ({ name }) => total.cells[name].median;
  return { ...rest, rows: rows.toSorted((a, b) => medianOf(a) - medianOf(b)) };
}

function churnTargets({ pool, "pool-sync": poolSync, objects, libev, node }) {
  return [
    ...target("Churn, a million: pool / libev", ratio(pool, libev), 0.5),
    ...target("Churn, a million: pool under runSync() / libev", ratio(poolSync, libev), 0.5),
    ...target("Churn, a million: objects / libev", ratio(objects, libev), 1.5),
    ...target("Churn, a million: objects / Node", ratio(objects, node), 0.45),
  ];
}

function targetsOf(name, cellsByCount) {
  const { title } = WORKLOADS[name];
  const againstLibev = [...cellsByCount]
    .filter(([count]) => count >= 10_000)
    .map(([count, { pool, libev }]) => [timersText(count), ratio(pool, libev)]);
  const growth = ratio(cellsByCount.get(10 * MILLION)?.pool, cellsByCount.get(MILLION)?.pool);
  return [
    ...(name === "churn" ? churnTargets(cellsByCount.get(MILLION) ?? {}) : []),
    ...worstOf(`${title}: pool / libev`, againstLibev, 1),
    ...target(`${title}: a pooled timer of 10 million / of a million`, growth, 1.5),
  ];
}

async function timeWorkload(name, options) {
  const workload = WORKLOADS[name];
  const columns = [];
  const cellsByCount = new Map();
  for (const count of options.timers ?? (options.quick ? QUICK_SIZES : SIZES)) {
    const job = { title: name, measure: "time", workload, count, warmsUp: count < MILLION };
    const samples = await racePlan(job, roundsOf(name, count, options), options);
    const total = column(timersText(count), samples, (run) => (run.seconds * 1e9) / run.timers);
    columns.push(total);
    cellsByCount.set(count, total.cells);

    if (count === MILLION && name === "churn") options.publish(headline(total));
    if (count >= MILLION) {
      const title = `${workload.title}, ${timersText(count)}, by stage`;
      options.print(figure(`${name}-stages`, title, UNIT, stageColumns(samples)));
    }
  }
  options.publish(figure(name, workload.title, UNIT, columns));
  return targetsOf(name, cellsByCount);
}

/** A benchmark for each workload. */
export const TIMER_BENCHMARKS = Object.fromEntries(
  Object.keys(WORKLOADS).map((name) => [name, (options) => timeWorkload(name, options)]),
);
