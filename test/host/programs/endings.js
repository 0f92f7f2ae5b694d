// Has loops wait, on the main thread or each in a worker. Prints a line once they all do, and then
// ends the way that it is told to.

import { once } from "node:events";
import { writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import * as EV from "evwasm";
import * as os from "evwasm/os";

const SETTLE_MS = 30;
const IDLE_MS = 1000;

const noop = () => {};

function fail() {
  throw new Error("the end");
}

function exitAfterListener(listener) {
  process.prependListener("exit", listener);
  process.exit(3);
}

/** An error reaches the runtime only once a blocking run has returned. */
function inRuntime(task, { blockingLoop }) {
  setImmediate(task);
  blockingLoop?.break();
}

const ENDINGS = {
  "process.exit()": () => process.exit(3),
  "an uncaught exception": (thread) => inRuntime(fail, thread),
  "an unhandled rejection": (thread) => inRuntime(async () => fail(), thread),
  "an exit listener that exits": () => exitAfterListener(() => process.exit(4)),
  "an exit listener that throws": (thread) => inRuntime(() => exitAfterListener(fail), thread),
  "a signal": () => process.kill(process.pid, "SIGTERM"),
  "stopping all watchers": ({ stopAll }) => stopAll(),
  "worker.terminate()": ({ workers }) => workers.map((worker) => worker.terminate()),
  "worker.unref()": ({ workers }) => workers.map((worker) => worker.unref()),
};

/** A loop with each kind of watcher that makes it wait in a way of its own. */
function waitingLoop({ backend, way }, options) {
  const loop = new EV.Loop({ backend, autoRun: way === "autoRun" });
  loop.timer(3600, 0, noop, options);
  loop.async(noop, options).handle();
  loop.stat(fileURLToPath(import.meta.url), 3600, noop, options);
  if (backend !== EV.BACKEND_HOST) {
    loop.io(os.pipe()[0], EV.READ, noop, options);
    if (!process.versions.bun && !process.versions.deno) loop.child(0, false, noop, options);
  }
  if (way === "run") loop.run();
  return loop;
}

/** Only the last of the modes may block. `onWaiting` is called by that one's loop. */
async function waitHere(modes, onWaiting) {
  const stop = new AbortController();
  const options = { signal: stop.signal };
  const loop = modes.map((mode) => waitingLoop(mode, options)).at(-1);
  const blockingLoop = modes.at(-1).way === "runSync" ? loop : undefined;
  const thread = { loop, options, blockingLoop, stopAll: () => stop.abort() };
  await sleep(SETTLE_MS);
  loop.timer(0.001, 0, () => onWaiting(thread));
  blockingLoop?.runSync();
}

async function costOfIdling() {
  const [before, began] = [process.resourceUsage(), performance.now()];
  await sleep(IDLE_MS);
  const after = process.resourceUsage();
  const perSecond = (key) => ((after[key] - before[key]) * 1000) / (performance.now() - began);
  return {
    cpuShare: (perSecond("userCPUTime") + perSecond("systemCPUTime")) / 1e6,
    wakeUps: perSecond("voluntaryContextSwitches"),
  };
}

const announce = (facts = {}) => writeSync(1, `${JSON.stringify({ ...facts, at: Date.now() })}\n`);

async function waitInWorkers({ modes, ending, isEndedInside, measuresCpu }) {
  const workers = modes.map(
    (mode) => new Worker(new URL(import.meta.url), { workerData: { mode, ending } }),
  );
  const messages = await Promise.all(workers.map((worker) => once(worker, "message")));
  await sleep(SETTLE_MS);
  announce(measuresCpu && (await costOfIdling()));
  if (isEndedInside) {
    for (const worker of workers) worker.on("error", noop);
    for (const [handle] of messages) EV.sendAsync(handle);
  } else {
    ENDINGS[ending]({ workers });
  }
}

if (isMainThread) {
  const plan = JSON.parse(process.argv[2]);
  if (plan.inWorkers) {
    waitInWorkers(plan);
  } else {
    waitHere(plan.modes, (thread) => {
      announce();
      ENDINGS[plan.ending](thread);
    });
  }
} else {
  waitHere([workerData.mode], (thread) => {
    const end = () => ENDINGS[workerData.ending](thread);
    parentPort.postMessage(thread.loop.async(end, thread.options).handle());
  });
}
