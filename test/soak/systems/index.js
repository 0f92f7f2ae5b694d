// What the soak needs of an RPC system:
//
//   serve(site)                  { address, held(), close() }
//   connect(address, site, link) { client, calls, held?(), close() }, where a call answers a ticket
//   relay(address, site)         Another address of that server, on which messages get damaged
//
// `held()` counts what must be back at zero between two rounds. A server leaves out the one
// connection that lasts for the whole run.

import { cluster } from "./cluster.js";
import { eventRpcOver } from "./event-rpc.js";
import { extDirect } from "./ext-direct.js";
import { rpcOver } from "./rpc.js";

export const SYSTEMS = {
  "rpc json": rpcOver("tcp", "json"),
  "rpc json over tls": rpcOver("tls", "json"),
  "rpc cbor over ws": rpcOver("ws", "cbor"),
  "rpc perl-2": rpcOver("tcp", "perl-2"),
  "cluster on nats": cluster,
  "event-rpc": eventRpcOver("tcp"),
  "event-rpc over tls": eventRpcOver("tls"),
  "ext-direct": extDirect,
};

/** Runs a task for all systems at once, and gives the results by name. */
export async function mapSystems(task) {
  const results = Object.entries(SYSTEMS).map(async ([name, system]) => [
    name,
    await task(system, name),
  ]);
  return Object.fromEntries(await Promise.all(results));
}
