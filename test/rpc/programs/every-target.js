// Tours each kind of target in the runtime that runs it, and then must exit by itself.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { connect, serve } from "evwasm/rpc";
import { httpTour, procedures, tour } from "./tour.js";

const { folder, ca, cert, key } = JSON.parse(process.argv[2]);
const SERVER = fileURLToPath(new URL("server.js", import.meta.url));
const results = {};

for (const scheme of ["tcp", "tls", "unix", "ws", "wss"]) {
  const address = scheme === "unix" ? join(folder, "rpc") : "127.0.0.1:0";
  const tls = scheme === "tls" || scheme === "wss" ? { ca, cert, key } : undefined;
  const server = await serve(`${scheme}://${address}`, procedures, { tls });
  results[scheme] = await tour(connect(server.url, { tls })).catch(String);
  if (tls) results[`${scheme}, unverified`] = await connect(server.url).catch(({ name }) => name);
  await server.close();
}
const { port1, port2 } = new MessageChannel();
await serve(port1, procedures, { wire: "cbor" });
results.port = await tour(connect(port2, { wire: "cbor" })).catch(String);
results.worker = await tour(connect(new Worker(SERVER))).catch(String);
results.child = await tour(connect(`node://${SERVER}`)).catch(String);
results.stdio = await tour(connect(`stdio://${SERVER}`, { args: ["stdio://"] })).catch(String);
for (const scheme of ["http", "https"]) {
  const tls = scheme === "https" ? { ca, cert, key } : undefined;
  const server = await serve(`${scheme}://127.0.0.1:0`, procedures, { tls });
  results[scheme] = await httpTour(connect(server.url, { tls })).catch(String);
  if (tls) {
    const unverified = await connect(server.url);
    results["https, unverified"] = await unverified.call("add").catch(({ name }) => name);
    await unverified.disconnect();
  }
  await server.close();
}
console.log(JSON.stringify(results));
