// npm run bench [-- --timers N --rounds N]

import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { installPackages, LIBEV } from "../test/support/peers.js";
import { churn } from "./churn/index.js";
import { operations } from "./operations.js";
import { printTargets } from "./report.js";

const TARGET_TIMERS = 1_000_000;

const { values } = parseArgs({
  options: {
    timers: { type: "string", default: String(TARGET_TIMERS) },
    rounds: { type: "string", default: "5" },
  },
});

function countOption(name) {
  const count = Number(values[name]);
  if (Number.isInteger(count) && count > 0) return count;
  console.error(`--${name} must be a positive integer, got "${values[name]}"`);
  process.exit(2);
}

const timers = countOption("timers");
const rounds = countOption("rounds");

const missing = installPackages(LIBEV).join(" ");
if (missing) {
  console.error(`The benchmark needs these Debian packages: ${missing}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
const targets = churn({ timers, rounds });
operations({ seconds: 0.3 });
if (timers === TARGET_TIMERS && !printTargets(targets)) process.exitCode = 1;
