import { compile } from "../../test/support/peers.js";
import { measure, measureNode } from "../process.js";
import { median, printTable } from "../report.js";
import { POSTPONE_PASSES } from "./workload.js";

export const TARGET_TIMERS = 1_000_000;

const LABELS = {
  libev: "libev (C)",
  blockingPool: "TimerPool, runSync()",
  pool: "TimerPool, run()",
  objects: "Timer objects, run()",
  node: "Node setTimeout",
};

/** Nanoseconds a timer for each stage, from the CPU clock's readings between the passes. */
function stagesOf({ marks }, timers) {
  const between = (from, to) => ((marks.at(to) - marks.at(from)) * 1e9) / timers;
  const lastPostpone = 1 + POSTPONE_PASSES;
  return {
    start: between(0, 1),
    postpone: between(1, lastPostpone),
    stop: between(lastPostpone, -2),
    fire: between(-2, -1),
    total: between(0, -1),
  };
}

/** Prints the results, and returns the targets. */
export function churn({ timers, rounds }) {
  const libev = compile(new URL("libev.c", import.meta.url), ["-lev"]);
  const script = new URL("run.js", import.meta.url);

  function run(name, mode, step) {
    const label = `churn ${step}: ${LABELS[name]}`;
    const result =
      name === "libev"
        ? measure(label, libev, [timers])
        : measureNode(label, script, [name, timers, mode]);
    const expected = timers - (timers >> 1);
    if (result.fired !== expected) {
      throw new Error(`${LABELS[name]} fired ${result.fired} timers instead of ${expected}`);
    }
    return result;
  }

  // Interleaved, so that a busy spell of the machine hits all contenders alike.
  const names = Object.keys(LABELS);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 1; round <= rounds; round++) {
    for (const name of names) {
      samples[name].push(stagesOf(run(name, "time", `${round}/${rounds}`), timers));
    }
  }
  const bytes = Object.fromEntries(
    names.map((name) => [name, run(name, "memory", "memory").bytes / timers]),
  );

  const typical = (name, stage) => median(samples[name].map((sample) => sample[stage]));
  const stages = ["start", "postpone", "stop", "fire", "total"];
  console.log(`Churn, ${timers} timers: CPU ns a timer, median of ${rounds}\n`);
  printTable([
    ["", "start", `postpone x${POSTPONE_PASSES}`, "stop half", "fire", "total", "range", "bytes"],
    ...names.map((name) => {
      const totals = samples[name].map(({ total }) => Math.round(total));
      return [
        LABELS[name],
        ...stages.map((stage) => Math.round(typical(name, stage))),
        `${Math.min(...totals)}-${Math.max(...totals)}`,
        bytes[name].toFixed(1),
      ];
    }),
  ]);

  if (timers !== TARGET_TIMERS) return [];
  const ratio = (name, peer) => typical(name, "total") / typical(peer, "total");
  return [
    { name: "TimerPool, runSync() / libev", value: ratio("blockingPool", "libev"), limit: 0.75 },
    { name: "TimerPool, run() / libev", value: ratio("pool", "libev"), limit: 0.75 },
    { name: "TimerPool, bytes a timer", value: bytes.pool, limit: 48 },
    { name: "Timer objects / Node", value: ratio("objects", "node"), limit: 0.65 },
    { name: "Timer objects, bytes a timer", value: bytes.objects, limit: 140 },
  ];
}
