import { measureNode } from "../process.js";
import { median, printTable } from "../report.js";

const NAMES = ["evwasm", "extdirect"];
const WORKLOADS = [
  { title: "single calls", batchLength: 1, warmUp: 15_000, timed: 25_000 },
  { title: "batches of 20", batchLength: 20, warmUp: 4000, timed: 6000 },
];
const MAX_ROUNDS = 5;

/** The server's microseconds of CPU time a call. The load comes from another process. */
function run(name, { title, batchLength, warmUp, timed }) {
  const label = `Ext.Direct, ${title}: ${name}`;
  const result = measureNode(label, new URL("run.js", import.meta.url), [
    name,
    batchLength,
    warmUp,
    timed,
  ]);
  const expected = result.requests * batchLength;
  if (result.correct !== expected)
    throw new Error(`${name} gave ${result.correct} right results instead of ${expected}`);
  return result.microseconds / (timed * batchLength);
}

/** Prints the results, and returns the targets. */
export function extDirect({ rounds, quick }) {
  const length = quick ? 1 : Math.min(rounds, MAX_ROUNDS);
  const results = WORKLOADS.map((workload) => {
    const samples = Array.from({ length }, () => NAMES.map((name) => run(name, workload)));
    return {
      ...workload,
      times: NAMES.map((_, index) => median(samples.map((sample) => sample[index]))),
    };
  });

  console.log(`Ext.Direct on Node's HTTP server: CPU microseconds a call, median of ${length}\n`);
  printTable([
    ["", ...NAMES],
    ...results.map(({ title, times }) => [title, ...times.map((time) => time.toFixed(2))]),
  ]);
  return results.map(({ title, times: [ours, theirs] }) => ({
    name: `Ext.Direct, ${title} / extdirect`,
    value: ours / theirs,
    limit: 1,
  }));
}
