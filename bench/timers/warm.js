// CPU time for each warm workload, at each size.

import { CONTENDERS } from "../contenders/index.js";
import { column, figure, race, roundsFor } from "../race.js";
import { LOADS, takeLoad } from "./loads.js";
import { timersText } from "./plans.js";
import { phasesOf, QUICK_SIZES, roundsOf, WARM_SIZES } from "./schedule.js";
import { warmTargets } from "./targets.js";

/** `jobFor(contender)` returns the count of timers, their seconds, and the phases. */
function raceLoad(name, label, jobFor, roundsByName, options) {
  return race(`${name}, ${label}`, roundsByName, options, (contenderName) => {
    const contender = CONTENDERS[contenderName];
    return takeLoad(contender.take, name, jobFor(contender));
  });
}

async function timeLoad(name, options) {
  const { title, operation, secondsFor, audit } = LOADS[name];
  const costs = [];
  const rates = [];
  for (const count of options.timers ?? (options.quick ? QUICK_SIZES : WARM_SIZES)) {
    const size = timersText(count);
    const jobFor = (contender) => ({
      count,
      seconds: secondsFor(count),
      phases: phasesOf(name, count, contender, options),
    });
    const samples = await raceLoad(name, size, jobFor, roundsOf(name, count, options), options);
    costs.push(column(size, samples, (run) => (run.seconds * 1e9) / run.timedOperations));
    rates.push(column(size, samples, (run) => run.timedOperations / run.timedSeconds));
  }

  const result = figure(name, title, `CPU nanoseconds a ${operation}`, costs);
  const names = result.rows.map((row) => row.name);
  await raceLoad(name, "audit", () => audit, roundsFor(names, 1), {});

  // Waking up is part of the cost, and a lower rate shares it among fewer firings.
  if (name === "expiry") options.print(figure("rate", title, "Firings a second", rates));
  options.publish(result);
  return warmTargets(result);
}

/** A benchmark for each warm workload. */
export const WARM_BENCHMARKS = Object.fromEntries(
  Object.keys(LOADS).map((name) => [name, (options) => timeLoad(name, options)]),
);
