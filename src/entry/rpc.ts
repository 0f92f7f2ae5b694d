// `evwasm/rpc` for browsers and workerd. Its declarations serve the Node build too.

import type { Client } from "../remote/rpc/client/client.js";
import type { ConnectOptions, ServeOptions } from "../remote/rpc/options.js";
import { portablePlatform } from "../remote/rpc/portable.js";
import type { Served } from "../remote/rpc/server/connection.js";
import type { Server } from "../remote/rpc/server/server.js";
import { connectOn, serveOn } from "../remote/rpc/start.js";
import type { Target } from "../remote/rpc/targets.js";
import type { AnyProcedures } from "../remote/rpc/types.js";

export * from "../remote/rpc/public.js";

/**
 * Connects to a server, or starts one as a child. The type arguments are the types of its procedures
 * and of this side's. Rejects with `ConnectionError`, `TimeoutError`, or `UnsupportedError` for a
 * target that this runtime lacks, and then leaves nothing open. End a client with `disconnect()`.
 */
export function connect<Procedures = AnyProcedures, Own extends object = object>(
  target: Target,
  options?: ConnectOptions<Own>,
): Promise<Client<Procedures>> {
  return connectOn(portablePlatform, target, options);
}

/**
 * Serves the own functions of `procedures`: to all who connect to an address, or on one connection
 * that is already open. Given a function, it serves what that returns for each connection. The type
 * argument is the type of the clients' procedures. Rejects with `ConnectionError`, or
 * `UnsupportedError` for a target that this runtime lacks, and then leaves nothing open. End a server
 * with `close()`.
 */
export function serve<ClientProcedures = AnyProcedures>(
  target: Target,
  procedures: Served<ClientProcedures>,
  options?: ServeOptions,
): Promise<Server> {
  return serveOn(portablePlatform, target, procedures, options);
}
