// node search.js [BYTES] [PATTERN]: sends every costly input that matches to a fresh server of its
// kind, and prints what each cost, the longest stall first.

import { TARGETS } from "../../test/support/costly/targets.js";
import { progress } from "../process.js";
import { formatNumber, printTable } from "../report.js";
import { outcomeOf, SMALL_BYTES, sendToFreshServer } from "./index.js";

const [size = SMALL_BYTES, pattern = ""] = process.argv.slice(2);
const results = [];

for (const [name, target] of Object.entries(TARGETS)) {
  for (const [input, make] of Object.entries(target.inputs)) {
    const label = `${name}: ${input}`;
    if (!new RegExp(pattern).test(label)) continue;
    progress(label);
    try {
      results.push({ label, ...(await sendToFreshServer(target, make(Number(size)))) });
    } catch (error) {
      console.log(`${label}: ${error.message}`);
      process.exitCode = 1;
    }
  }
}

results.sort((a, b) => b.stallMs - a.stallMs);
printTable([
  ["", "stall, ms", "CPU, ms", "refused for"],
  ...results.map((result) => [
    result.label,
    formatNumber(result.stallMs),
    formatNumber(result.cpuMs),
    outcomeOf(result),
  ]),
]);
