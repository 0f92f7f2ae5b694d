// For each job, makes calls one after another. Prints their time, and the server's count of them.

import { EventRpcClient } from "evwasm/event-rpc";

async function callRepeatedly(till, order, calls) {
  let total;
  for (let call = 0; call < calls; call++) {
    total = order ? (await till.charge(order)).total : await till.add(1);
  }
  return total;
}

async function run({ port, options, order, warmUp, calls }) {
  const client = new EventRpcClient({ host: "127.0.0.1", port, ...options });
  await client.connect();
  const till = await client.classes.Till.new();
  await callRepeatedly(till, order, warmUp);
  const start = performance.now();
  const total = await callRepeatedly(till, order, calls);
  const seconds = (performance.now() - start) / 1000;
  await client.disconnect();
  return { seconds, total };
}

const results = [];
for (const job of JSON.parse(process.argv[2])) results.push(await run(job));
console.log(JSON.stringify(results));
