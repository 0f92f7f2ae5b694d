// npm run bench [-- [churn] [calls] [chain] --timers N --rounds N]

import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { installPackages, LIBEV, LIBUV } from "../test/support/peers.js";
import { calls } from "./calls.js";
import { chain } from "./chain/index.js";
import { churn, TARGET_TIMERS } from "./churn/index.js";
import { printTargets } from "./report.js";

const BENCHMARKS = { churn, calls, chain };

function refuse(reason) {
  console.error(reason);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    timers: { type: "string", default: String(TARGET_TIMERS) },
    rounds: { type: "string", default: "5" },
  },
});

function countOption(name) {
  const count = Number(values[name]);
  if (Number.isInteger(count) && count > 0) return count;
  refuse(`--${name} must be a positive integer, got "${values[name]}"`);
}

const options = { timers: countOption("timers"), rounds: countOption("rounds") };
const known = Object.keys(BENCHMARKS);
const names = positionals.length > 0 ? positionals : known;
for (const name of names) {
  if (!known.includes(name)) refuse(`There is no benchmark "${name}". Try ${known.join(", ")}.`);
}

const missing = installPackages([...new Set([...LIBEV, ...LIBUV])]).join(" ");
if (missing) refuse(`The benchmarks need these Debian packages: ${missing}`);

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}\n`);
const targets = names.flatMap((name) => BENCHMARKS[name](options) ?? []);
if (targets.length > 0 && !printTargets(targets)) process.exitCode = 1;
