import { compile } from "../../test/support/peers.js";
import { measure, measureNode } from "../process.js";
import { median, printTable } from "../report.js";
import { ACTIVE, FORWARDS } from "./workload.js";

const PAIR_COUNTS = [100, 1000, 5000];
const WARM_UP_ROUNDS = 60;
const TIMED_ROUNDS = 60;

const LABELS = {
  libev: "libev (C)",
  libuv: "libuv (C)",
  runSync: "runSync()",
  run: "run()",
  net: "Node net",
};

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

/** Prints the results, and returns the targets. */
export function chain({ rounds }) {
  const programs = {
    libev: compile(new URL("chain-libev.c", import.meta.url), ["-lev"]),
    libuv: compile(new URL("chain-libuv.c", import.meta.url), ["-luv"]),
  };

  /** Microseconds a round. It is a mean, so that rounds with a garbage collection count. */
  function run(name, { pairs, timeouts, title }) {
    const label = `chain, ${title}: ${LABELS[name]}`;
    const roundCount = WARM_UP_ROUNDS + TIMED_ROUNDS;
    const args = [pairs, timeouts, roundCount];
    const result = programs[name]
      ? measure(label, programs[name], args)
      : measureNode(label, new URL("run.js", import.meta.url), [name, ...args]);
    const expected = roundCount * (ACTIVE + FORWARDS);
    if (result.reads !== expected) {
      throw new Error(`${LABELS[name]} read ${result.reads} bytes instead of ${expected}`);
    }
    return 1e6 * mean(result.rounds.slice(WARM_UP_ROUNDS).map(([setUp, events]) => setUp + events));
  }

  const names = Object.keys(LABELS);
  const cases = [0, 1].flatMap((timeouts) =>
    PAIR_COUNTS.map((pairs) => ({
      pairs,
      timeouts,
      title: `${pairs} pairs${timeouts ? ", timeouts" : ""}`,
    })),
  );
  const results = cases.map((workload) => {
    const samples = Array.from({ length: rounds }, () => names.map((name) => run(name, workload)));
    const timeOf = (index) => median(samples.map((sample) => sample[index]));
    return Object.fromEntries(names.map((name, index) => [name, timeOf(index)]));
  });

  console.log(`Socket-pair chain: microseconds a round, median of ${rounds}\n`);
  printTable([
    ["", ...Object.values(LABELS)],
    ...cases.map(({ title }, row) => [
      title,
      ...names.map((name) => Math.round(results[row][name])),
    ]),
  ]);

  const worst = (name, peer) => Math.max(...results.map((times) => times[name] / times[peer]));
  return ["runSync", "run"].flatMap((name) => [
    { name: `Chain, ${LABELS[name]} / libev, worst case`, value: worst(name, "libev"), limit: 1.3 },
    { name: `Chain, ${LABELS[name]} / net, worst case`, value: worst(name, "net"), limit: 1 },
  ]);
}
