// Its own listener takes every message, until one tells it to serve.

import { parentPort, workerData as wire } from "node:worker_threads";
import { serve } from "evwasm/rpc";

const notes = [];
function note(value) {
  notes.push(value);
  return notes;
}

parentPort.on("message", (message) => {
  if (message.serve) serve(parentPort, { note }, { wire });
});
