// Uses each bus, and prints what it saw. It takes the address of a NATS server.

import { isMainThread, Worker } from "node:worker_threads";
import { channelBus, createClient, createHost, memoryBus } from "evwasm/cluster";
import { natsBus } from "evwasm/cluster/nats";

const NEVER = 1e6;
const startHost = (bus) =>
  createHost(bus, { id: 1, protocol: "calc", methods: { double: (n) => n * 2 } });

async function tour(bus) {
  const client = await createClient(bus, { searchTimeout: NEVER, hostTimeout: NEVER });
  const called = await client.remoteCall("calc", 1, "double", 1);
  const picked = await client.pickOneAndRemoteCall("calc", "double", 2);
  await client.broadcastAsync("double", 3, "calc", "box");
  const reply = await client.receive("box");
  await client.close();
  return [called, picked, reply];
}

async function tourAndClose(bus) {
  await startHost(bus);
  const seen = await tour(bus);
  await bus.close();
  return seen;
}

if (isMainThread) {
  const memory = await tourAndClose(memoryBus());
  const nats = await tourAndClose(await natsBus({ servers: process.argv[2], timeout: NEVER }));
  const channel = await tourAndClose(channelBus("alone"));
  // This bus opens just after the other has closed, and is left open.
  const touring = tour(channelBus("threads"));
  const worker = new Worker(new URL(import.meta.url));
  const thread = await touring;
  await worker.terminate();
  console.log(JSON.stringify({ memory, nats, channel, thread }));
} else {
  await startHost(channelBus("threads"));
}
