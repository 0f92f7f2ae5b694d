// CPU time for each cold workload, at each size.

import { AWAIT, POSTPONE, START, STOP } from "../drivers/plan.js";
import { column, figure } from "../race.js";
import { MILLION, racePlan, timersText } from "./plans.js";
import { COLD_SIZES, MOST_CHARTED, QUICK_SIZES, roundsOf } from "./schedule.js";
import { coldTargets } from "./targets.js";
import { WORKLOADS } from "./workloads.js";

const UNIT = "CPU nanoseconds a timer";
const STAGES = { start: START, postpone: POSTPONE, stop: STOP, fire: AWAIT };

function stageColumns(samples) {
  const staged = Object.entries(samples).filter(([, [{ stages }]]) => stages[START] > 0);
  return Object.entries(STAGES).map(([stage, operation]) =>
    column(stage, Object.fromEntries(staged), (run) => (run.stages[operation] * 1e9) / run.timers),
  );
}

async function timeWorkload(name, options) {
  const workload = WORKLOADS[name];
  const columns = [];
  const uncharted = [];
  for (const count of options.timers ?? (options.quick ? QUICK_SIZES : COLD_SIZES)) {
    const job = { title: name, measure: "time", workload, count, warmsUp: count < MILLION };
    const samples = await racePlan(job, roundsOf(name, count, options), options);
    const total = column(timersText(count), samples, (run) => (run.seconds * 1e9) / run.timers);
    (count > MOST_CHARTED ? uncharted : columns).push(total);

    if (count >= MILLION) {
      const title = `${workload.title}, ${timersText(count)}, by stage`;
      options.print(figure(`${name}-stages`, title, UNIT, stageColumns(samples)));
    }
  }
  options.publish(figure(name, workload.title, UNIT, columns));
  options.print(figure(name, workload.title, UNIT, uncharted));
  return coldTargets(figure(name, workload.title, UNIT, [...columns, ...uncharted]));
}

/** A benchmark for each cold workload. */
export const COLD_BENCHMARKS = Object.fromEntries(
  Object.keys(WORKLOADS).map((name) => [name, (options) => timeWorkload(name, options)]),
);
