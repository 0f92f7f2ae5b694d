// npm run soak -- [--seed TEXT] [--seconds 600]. See docs/project/soak.md.

import { randomInt } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { missingPackages } from "../support/peers.js";
import { Ledger, PATIENCE } from "./ledger.js";
import { Random } from "./random.js";
import { printCounts, printProgress, printTrends } from "./report.js";
import { children, cpuSeconds, FEWEST_SAMPLES, openDescriptors, trends } from "./resources.js";
import { PACKAGES, Soak } from "./soak.js";

/** The share of one core that all its processes take together. */
const LOAD = 0.5;

function readOptions() {
  const { values } = parseArgs({
    options: {
      seed: { type: "string", default: String(randomInt(1e9)) },
      seconds: { type: "string", default: "600" },
    },
  });
  const seconds = Number(values.seconds);
  if (!(seconds > 0 && Number.isFinite(seconds))) {
    throw new RangeError(`--seconds must be a positive number, got ${values.seconds}`);
  }
  if (process.platform !== "linux") throw new Error("it needs Linux");
  if (!globalThis.gc) throw new Error("it needs node --expose-gc");
  const missing = missingPackages(PACKAGES);
  if (missing.length > 0) throw new Error(`it needs Debian's ${missing.join(", ")}`);
  return { seed: values.seed, seconds };
}

let options;
try {
  options = readOptions();
} catch (error) {
  console.error(`soak: ${error.message}`);
  process.exit(1);
}

const folder = mkdtempSync(join(tmpdir(), "evwasm-soak-"));
// All its processes keep their files in there, so that a failure leaves none behind.
process.env.TMPDIR = folder;
const ledger = new Ledger(fail);
const soak = new Soak(ledger, new Random(options.seed));

/** The first failure ends the run, since what follows would only be its echo. */
function fail(message) {
  console.error(`FAILED in round ${soak.round} of --seed ${options.seed}\n${message}`);
  process.exit(1);
}

function checkTrends() {
  if (soak.round < FEWEST_SAMPLES) {
    console.log(`Growth is not judged in fewer than ${FEWEST_SAMPLES} rounds.`);
    return;
  }
  const all = Object.entries(soak.samples).flatMap(([owner, samples]) =>
    trends(samples).map((trend) => ({ owner, ...trend })),
  );
  printTrends(all);
  const grown = all.filter((trend) => !trend.flat).map(({ owner, name }) => `${name} of ${owner}`);
  if (grown.length > 0) fail(`not flat: ${grown.join(", ")}`);
}

process.on("uncaughtException", (error) => fail(error?.stack ?? error));
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => fail(signal));
process.on("exit", () => {
  for (const pid of children()) process.kill(pid, "SIGKILL");
  rmSync(folder, { recursive: true, maxRetries: 5 });
});

console.log(`Soaking for ${options.seconds} s with --seed ${options.seed}`);
const descriptorsBefore = openDescriptors();
await ledger.settles("the start", soak.open());

const started = performance.now();
const elapsed = () => (performance.now() - started) / 1000;
do {
  await ledger.settles("the end of a round", soak.runRound(), 5 * PATIENCE);
  printProgress(soak, elapsed());
  const spent = [process.pid, ...children()].reduce((sum, pid) => sum + cpuSeconds(pid), 0);
  const nextRound = Math.min(spent / LOAD, options.seconds);
  await sleep(Math.max(nextRound - elapsed(), 0) * 1000);
} while (elapsed() < options.seconds);

await ledger.settles("the shutdown", soak.close());
printCounts(ledger.counts);
checkTrends();
// libuv keeps /dev/null open from its first socket on, as a spare.
const isNew = (descriptor) =>
  !descriptorsBefore.includes(descriptor) && !descriptor.endsWith(" /dev/null");
await ledger.drains(() => [
  ...children().map((pid) => `child ${pid}`),
  ...openDescriptors().filter(isNew),
]);
ledger.close();

// Passing includes that nothing keeps the process alive.
const stillAlive = () => fail(`kept alive by ${process.getActiveResourcesInfo().join(", ")}`);
setTimeout(stillAlive, PATIENCE * 1000).unref();
process.once("beforeExit", () => console.log(`Passed at round ${soak.round}.`));
