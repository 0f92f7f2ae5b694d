import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { onTestFinished } from "vitest";

/**
 * Runs a function in a worker. Only its text gets there: it receives `{ EV, os, ...data }`.
 * Resolves once the worker has ended.
 */
export function inWorker(main, data) {
  const source = `(${main})({
    EV: require("evwasm"), os: require("evwasm/os"), ...require("node:worker_threads").workerData,
  });`;
  const worker = new Worker(source, { eval: true, execArgv: [], workerData: data });
  onTestFinished(() => worker.terminate());
  return once(worker, "exit");
}

export const sharedCounter = () => new Int32Array(new SharedArrayBuffer(4));
