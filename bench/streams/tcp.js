// Runs one JavaScript contender: tcp.js <contender> <echo|bulk> <connections> <bytes> <messages>
//
// In `echo`, each client sends a message, and the next when that has come back. In `bulk`, one client
// writes for as long as it may. The work is done twice, and the second time counts.
// `tcp-libuv.c` is the same in C.

import { cpuSeconds } from "../drivers/usage.js";
import { CONTENDERS } from "./contenders.js";

const [name, workload] = process.argv.slice(2);
const [connections, size, messages] = process.argv.slice(4).map(Number);
const message = new Uint8Array(size).fill(1);

let unsent = 0;
let receivedBytes = 0;

function count(chunk) {
  receivedBytes += chunk.length;
  if (receivedBytes === messages * size) contender.stop();
}

function sendOne(client) {
  if (unsent === 0) return false;
  unsent--;
  return client.write(message);
}

function sendMany(client) {
  while (sendOne(client));
}

const WORKLOADS = {
  echo: {
    begin: sendOne,
    atServer: (server, chunk) => server.write(chunk),
    atClient(client, chunk) {
      if (chunk.length !== size) throw new Error(`an echo of ${chunk.length} bytes`);
      count(chunk);
      sendOne(client);
    },
    drained() {},
  },
  bulk: { begin: sendMany, atServer: (_, chunk) => count(chunk), atClient() {}, drained: sendMany },
};

const contender = await CONTENDERS[name](connections, WORKLOADS[workload]);

async function work() {
  const began = cpuSeconds();
  unsent = messages;
  receivedBytes = 0;
  for (const client of contender.clients) WORKLOADS[workload].begin(client);
  await contender.run();
  return { receivedBytes, cpuSeconds: cpuSeconds() - began };
}

await work();
process.stdout.write(JSON.stringify(await work()), () => process.exit());
