// One script in three roles: the page, the worker that runs the suite again, and a sending worker.

import { sendAsync } from "evwasm";
import { runSuite } from "../suite/index.js";

function askWorker(request) {
  const worker = new Worker(import.meta.url, { type: "module" });
  worker.postMessage(request);
  return new Promise((resolve) => worker.addEventListener("message", ({ data }) => resolve(data)));
}

const sendFromThread = (handle) => askWorker({ handle });

async function serve({ handle }) {
  if (!handle) return runSuite({ sendFromThread, canBlock: true });
  // By then the other thread is likely to be waiting. If it is not, the send still counts.
  setTimeout(() => sendAsync(handle), 20);
  return "ready";
}

if (globalThis.document) {
  const outcomes = { page: await runSuite({ sendFromThread }), worker: await askWorker({}) };
  const response = await fetch("/report", { method: "POST", body: JSON.stringify(outcomes) });
  const nextPage = await response.text();
  if (nextPage) location.href = nextPage;
} else {
  addEventListener("message", async ({ data }) => postMessage(await serve(data)));
}
