import { measureNode } from "../process.js";
import { median, printTable } from "../report.js";

const NAMES = ["evwasm", "extdirect"];
const WORKLOADS = [
  { title: "single calls", batchLength: 1, requests: 320 },
  { title: "batches of 20", batchLength: 20, requests: 96 },
];
const TURNS = 100;
const QUICK_TURNS = 40;
const MAX_ROUNDS = 3;

/** Prints the results, and returns the targets. */
export function extDirect({ rounds, quick }) {
  const length = quick ? 1 : Math.min(rounds, MAX_ROUNDS);
  const results = WORKLOADS.map(({ title, batchLength, requests }) => {
    const args = [batchLength, requests, quick ? QUICK_TURNS : TURNS];
    const run = () => measureNode(`Ext.Direct, ${title}`, new URL("run.js", import.meta.url), args);
    return { title, samples: Array.from({ length }, run) };
  });

  console.log(
    `Ext.Direct on Node's HTTP server: its CPU microseconds a call, median of ${length}\n`,
  );
  const timeOf = (samples, name) => median(samples.map((sample) => sample[name])).toFixed(2);
  printTable([
    ["", ...NAMES],
    ...results.map(({ title, samples }) => [title, ...NAMES.map((name) => timeOf(samples, name))]),
  ]);
  return results.map(({ title, samples }) => ({
    name: `Ext.Direct, ${title} / extdirect`,
    value: median(samples.map(({ evwasm, extdirect }) => evwasm / extdirect)),
    limit: 1,
  }));
}
