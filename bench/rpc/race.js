// node race.js TRANSPORT SLICES WARM_UP_CALLS: prints microseconds a call, by workload and contender.
//
// A round trip is mostly the kernel's time, which drifts by more than the contenders differ. So
// all stay running, each in processes of its own, and take turns in short slices.

import { fork } from "node:child_process";
import { once } from "node:events";
import { median } from "../report.js";
import { CONTENDERS } from "./contenders.js";
import { WORKLOADS } from "./workload.js";

const [transport, slices, warmUpCalls] = process.argv.slice(2);
const names = Object.keys(CONTENDERS);

async function start(name) {
  const client = fork(new URL("client.js", import.meta.url), [name, transport]);
  client.on("exit", (status) => status !== 0 && process.exit(1));
  await once(client, "message");
  return client;
}

const clients = await Promise.all(names.map(start));

async function runSlice(index, workload) {
  clients[index].send(workload);
  const [{ microseconds, sum }] = await once(clients[index], "message");
  const expected = (workload.calls * (workload.calls + 1)) / 2;
  if (sum !== expected) throw new Error(`${names[index]} summed to ${sum}, not ${expected}`);
  return microseconds;
}

const results = {};
for (const [title, workload] of Object.entries(WORKLOADS)) {
  const warmUp = { ...workload, calls: Number(warmUpCalls) };
  await Promise.all(names.map((_, index) => runSlice(index, warmUp)));
  const samples = names.map(() => []);
  for (let slice = 0; slice < Number(slices); slice++) {
    for (let turn = 0; turn < names.length; turn++) {
      // Forwards and backwards, so that none always follows the same one and its garbage.
      const index = (slice + (slice % 2 ? names.length - turn : turn)) % names.length;
      samples[index].push(await runSlice(index, workload));
    }
  }
  results[title] = Object.fromEntries(names.map((name, index) => [name, median(samples[index])]));
}
console.log(JSON.stringify(results));
for (const client of clients) client.disconnect();
