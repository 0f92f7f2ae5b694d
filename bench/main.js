// npm run bench. docs/project/benchmarks.md describes the command line and the method.

import { mkdirSync, writeFileSync } from "node:fs";
import { cpus, release, type } from "node:os";
import { join } from "node:path";
import { calls } from "./calls.js";
import { chain } from "./chain/index.js";
import { chart } from "./chart.js";
import { eventRpc } from "./event-rpc/index.js";
import { extDirect } from "./ext-direct/index.js";
import { iteration, lateness, startUp } from "./loop.js";
import { messages } from "./messages/index.js";
import { parseOptions } from "./options.js";
import { isMet, printFigure, printTargets, takePrintedTables } from "./report.js";
import { rpc } from "./rpc/index.js";
import { STREAM_BENCHMARKS } from "./streams/index.js";
import { COLD_BENCHMARKS } from "./timers/cold.js";
import { memory } from "./timers/memory.js";
import { pause } from "./timers/pause.js";
import { summary } from "./timers/summary.js";
import { WARM_BENCHMARKS } from "./timers/warm.js";

const BENCHMARKS = {
  ...WARM_BENCHMARKS,
  ...COLD_BENCHMARKS,
  pause,
  memory,
  iteration,
  lateness,
  import: startUp,
  calls,
  chain,
  ...STREAM_BENCHMARKS,
  rpc,
  "event-rpc": eventRpc,
  "ext-direct": extDirect,
  messages,
};

function readOptions() {
  try {
    return parseOptions(process.argv.slice(2), Object.keys(BENCHMARKS));
  } catch (error) {
    console.error(error.message);
    process.exit(2);
  }
}

/** A benchmark that fails is reported, and costs the others nothing. */
async function runBenchmark(benchmark, options) {
  const result = { figures: [], targets: [] };
  function print(figure) {
    if (figure.rows.length > 0) printFigure(figure);
  }
  function publish(figure) {
    if (figure.rows.length === 0) return;
    printFigure(figure);
    result.figures.push(figure);
    writeFileSync(join(options.out, `${figure.id}.svg`), chart(figure));
  }
  try {
    const targets = (await benchmark({ ...options, print, publish })) ?? [];
    result.targets = targets.map((target) => ({ ...target, met: isMet(target) }));
  } catch (error) {
    console.error(error);
    result.error = error.message;
  }
  return { ...result, tables: takePrintedTables() };
}

const options = readOptions();
const processors = `${cpus().length} cores of ${cpus()[0].model}`;
const machine = `Node ${process.version} on ${type()} ${release()}, ${processors}`;
console.log(`${machine}\n`);
mkdirSync(options.out, { recursive: true });

const benchmarks = {};
async function record(name, benchmark) {
  benchmarks[name] = await runBenchmark(benchmark, options);
  const results = { machine, quick: options.quick, benchmarks };
  writeFileSync(join(options.out, "results.json"), `${JSON.stringify(results, null, 2)}\n`);
}

for (const name of options.names) await record(name, BENCHMARKS[name]);
const published = Object.values(benchmarks).flatMap(({ figures }) => figures);
const figuresById = Object.fromEntries(published.map((figure) => [figure.id, figure]));
await record("summary", (context) => summary(figuresById, context));

const targets = Object.values(benchmarks).flatMap(({ targets }) => targets);
const areMet = targets.length === 0 || printTargets(targets);
const failures = Object.entries(benchmarks).filter(([, { error }]) => error !== undefined);
for (const [name, { error }] of failures) console.log(`FAILED ${name}: ${error}`);
console.log(`The charts and results.json are in ${options.out}`);

if (failures.length > 0 || (options.check && !areMet)) process.exitCode = 1;
