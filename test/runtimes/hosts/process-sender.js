import { parentPort, workerData } from "node:worker_threads";
import { sendAsync } from "evwasm";

parentPort.postMessage("ready");
// By then the other thread is likely to be waiting. If it is not, the send still counts.
setTimeout(() => sendAsync(workerData), 20);
