// Runs one JavaScript contender: node --expose-gc run.js <contender> <timers> <time|memory>

import { memoryUsage } from "evwasm";
import { CONTENDERS } from "./contenders.js";
import { makeWorkload } from "./workload.js";

const [name, countText, mode] = process.argv.slice(2);
const count = Number(countText);
const { durations, postponeOrders, stopOrder } = makeWorkload(count);

let fired = 0;
const contender = CONTENDERS[name](count, () => {
  fired++;
});

function startAll() {
  for (let id = 0; id < count; id++) contender.start(id, durations[id]);
}

function postponeAll(order) {
  for (let index = 0; index < order.length; index++) contender.postpone(order[index]);
}

function stopHalf() {
  for (let index = 0; index < stopOrder.length; index++) contender.stop(stopOrder[index]);
}

const passes = [startAll, ...postponeOrders.map((order) => () => postponeAll(order)), stopHalf];

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** CPU time of all threads, up to and including a collection of the garbage that is left. */
async function measureTime() {
  globalThis.gc();
  const marks = [cpuSeconds()];
  await contender.run(
    passes.map((pass) => () => {
      pass();
      marks.push(cpuSeconds());
    }),
  );
  globalThis.gc();
  marks.push(cpuSeconds());
  return { marks };
}

function heldBytes() {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers + memoryUsage().reservedBytes;
}

/** The most that is held after any pass or at the end. Linear memory counts whole, used or not. */
async function measureMemory() {
  heldBytes();
  const baseline = heldBytes();
  let peak = baseline;
  await contender.run(
    passes.map((pass) => () => {
      pass();
      peak = Math.max(peak, heldBytes());
    }),
  );
  return { bytes: Math.max(peak, heldBytes()) - baseline };
}

const result = await (mode === "memory" ? measureMemory() : measureTime());
console.log(JSON.stringify({ ...result, fired }));
