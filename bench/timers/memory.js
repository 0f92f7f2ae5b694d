import { column, figure, ratio, roundsFor, target } from "../race.js";
import { cellsAt, MILLION, racePlan, timersText } from "./plans.js";
import { MEMORY_WORKLOAD } from "./workloads.js";

/** The other runtimes keep timers in native memory that they do not report. */
const NAMES = [
  "pool",
  "objects",
  "map",
  "timers",
  "libev",
  "libuv",
  "libevent",
  "heap",
  "node",
  "node-map",
];

/** The benchmark's own array of timer objects, which is left out. */
const HANDLE_BYTES = { objects: 8, timers: 8, node: 8 };

/** Bytes a timer. They do not vary, so one round is enough. */
export async function memory(options) {
  const columns = [];
  for (const count of options.timers ?? (options.quick ? [100_000] : [100_000, MILLION])) {
    const job = { title: "memory", measure: "memory", workload: MEMORY_WORKLOAD, count };
    const samples = await racePlan(job, roundsFor(NAMES, 1), options);
    const bytesEach = ({ bytes }, name) => bytes / count - (HANDLE_BYTES[name] ?? 0);
    columns.push(column(timersText(count), samples, bytesEach));
  }
  options.publish(figure("memory", "Memory", "Bytes a timer", columns));

  const cells = cellsAt({ columns }, MILLION);
  const keyed = cellsAt({ columns }, 100_000);
  return [
    ...target("Bytes for 100,000 keys: map / node-map", ratio(keyed.map, keyed["node-map"]), 0.5),
    ...target("Bytes a pooled timer", cells.pool?.median, 32),
    ...target("Bytes a timer object", cells.objects?.median, 140),
  ];
}
