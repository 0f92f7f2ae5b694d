// Makes calls one after another, and prints their time and the total that the server has reached.

import { EventRpcClient } from "evwasm/event-rpc";

const { port, order, warmUp, calls } = JSON.parse(process.argv[2]);
const client = new EventRpcClient({ host: "127.0.0.1", port });
await client.connect();
const till = await client.classes.Till.new();

async function run(count) {
  let total;
  for (let call = 0; call < count; call++) {
    total = order ? (await till.charge(order)).total : await till.add(1);
  }
  return total;
}

await run(warmUp);
const start = performance.now();
const total = await run(calls);
console.log(JSON.stringify({ seconds: (performance.now() - start) / 1000, total }));
await client.disconnect();
