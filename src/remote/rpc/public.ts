// What both builds of `evwasm/rpc` export, beside `connect` and `serve`.

export { Blessed } from "../wire/codecs/blessed.js";
export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../wire/errors.js";
export { HttpError } from "../wire/http/failures.js";
export type { TlsOptions } from "../wire/tls-options.js";
export type { CallOptions } from "./client/call.js";
export type { Caller } from "./client/caller.js";
export type { Client } from "./client/client.js";
export { createHandler } from "./http/handler.js";
export { list } from "./list.js";
export type { ConnectOptions, HandlerOptions, ServeOptions, WireName } from "./options.js";
export type { Peer } from "./peer.js";
export type { Connection } from "./server/connection.js";
export { type CurrentCall, currentCall } from "./server/current-call.js";
export type { Server, ServerStats } from "./server/server.js";
export type { Target } from "./targets.js";
export type { Remote, RemoteCallback } from "./types.js";
