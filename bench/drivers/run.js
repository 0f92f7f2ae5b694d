// Takes one measure on Node, Deno or Bun: run.js <contender> <measure> <its arguments as JSON>

import { readFileSync } from "node:fs";
import process from "node:process";
import { setImmediate } from "node:timers";
import { heap, heapOutside } from "../contenders/heap.js";
import { makeKeys, mapOfTimeouts } from "../contenders/keyed.js";
import { timeouts } from "../contenders/timeouts.js";
import { MEASURES } from "./measures.js";
import { decodePlan } from "./plan.js";
import { cpuSeconds, heapBytes } from "./usage.js";

const [name, measure, args] = process.argv.slice(2);
const peers = {
  heap,
  "heap-outside": heapOutside,
  timeouts: (hooks) => timeouts(hooks, setImmediate),
  "node-map": mapOfTimeouts,
};

// Only evwasm's own processes load it.
const evwasm = name in peers ? undefined : await import("../contenders/evwasm.js");
const standard = name === "timers" ? await import("evwasm/timers") : undefined;
const ours = { ...evwasm?.CONTENDERS, timers: (hooks) => timeouts(hooks, setImmediate, standard) };

/** Holds the plans to the end, or freeing one would count as the contender's garbage. */
const plans = [];

const runtime = {
  readPlan(path) {
    const bytes = readFileSync(path);
    const isWhole = bytes.byteLength === bytes.buffer.byteLength;
    plans.push(decodePlan(isWhole ? bytes.buffer : new Uint8Array(bytes).buffer));
    if (name.endsWith("map")) makeKeys(plans.at(-1).count);
    return plans.at(-1);
  },
  cpuSeconds,
  collect: () => (globalThis.Bun ? globalThis.Bun.gc(true) : globalThis.gc()),
  heldBytes: () => heapBytes() + (evwasm?.linearMemoryBytes() ?? 0),
};

const create = peers[name] ?? ours[name];
console.log(JSON.stringify(await MEASURES[measure](create, runtime, ...JSON.parse(args))));
