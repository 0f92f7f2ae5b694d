import { format } from "./resources.js";

const SECONDS_BETWEEN_LINES = 10;

let nextLine = 0;

export function printProgress({ round, samples, ledger }, elapsed) {
  if (elapsed < nextLine) return;
  nextLine = elapsed + SECONDS_BETWEEN_LINES;
  const events = [...ledger.counts.values()].reduce((sum, count) => sum + count, 0);
  const held = Object.entries(samples.main.at(-1)).map(
    ([name, value]) => `${name} ${format(name, value)}`,
  );
  console.log(
    `${elapsed.toFixed(0).padStart(4)} s: round ${round}, ${events} events, ${held.join(", ")}`,
  );
}

export function printCounts(counts) {
  for (const what of [...counts.keys()].sort()) {
    console.log(`${String(counts.get(what)).padStart(9)}  ${what}`);
  }
}

export function printTrends(trends) {
  for (const { owner, name, early, late, flat } of trends) {
    const [from, to] = [early, late].map((value) => format(name, value).padStart(10));
    console.log(`${`${name} of ${owner}`.padEnd(20)} ${from} to ${to}  ${flat ? "flat" : "GREW"}`);
  }
}
