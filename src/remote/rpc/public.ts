// What both builds of `evwasm/rpc` export, beside `connect` and `serve`.

export { Blessed } from "../wire/codecs/blessed.js";
export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../wire/errors.js";
export type { TlsOptions } from "../wire/tls-options.js";
export type { CallOptions } from "./client/call.js";
export type { Caller, Client } from "./client/client.js";
export { list } from "./list.js";
export type { ConnectOptions, ServeOptions, WireName } from "./options.js";
export type { Server, ServerStats } from "./server/server.js";
export type { Target } from "./targets.js";
export type { Remote, RemoteCallback } from "./types.js";
