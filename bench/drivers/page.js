// Takes one measure of `setTimeout` in a page. `chromium.js` supplies the plans and the CPU clock.

import { timeouts } from "../contenders/timeouts.js";
import { MEASURES } from "./measures.js";
import { decodePlan } from "./plan.js";

const { port1, port2 } = new MessageChannel();

/** A task of its own, which the clamp on nested timeouts does not touch. */
function nextTask(callback) {
  port1.onmessage = callback;
  port2.postMessage(0);
}

const runtime = {
  isRemote: true,
  async readPlan(path) {
    const response = await fetch(`/plans/${path.split("/").at(-1)}`);
    return decodePlan(await response.arrayBuffer());
  },
  cpuSeconds: () => globalThis.rendererCpuSeconds(),
  collect: () => globalThis.gc(),
};

globalThis.takeMeasure = async (name, measure, args) => {
  const functions = name === "timers" ? await import("evwasm/timers") : globalThis;
  return MEASURES[measure]((hooks) => timeouts(hooks, nextTask, functions), runtime, ...args);
};
