// evwasm/event-rpc: remote objects, compatible on the wire with Perl's Event::RPC.

export { EventRpcClient } from "../event-rpc/client/client.js";
export type { EventRpcClientOptions } from "../event-rpc/client/options.js";
export type { Remote, RemoteClass, RemoteObject } from "../event-rpc/client/types.js";
export { crypt } from "../event-rpc/crypt.js";
export type { MessageFormat } from "../event-rpc/formats.js";
export type { ExportedClass } from "../event-rpc/server/exported-classes.js";
export type { EventRpcConnection, EventRpcServerOptions } from "../event-rpc/server/options.js";
export { EventRpcServer } from "../event-rpc/server/server.js";
export { type ValueList, valueList } from "../event-rpc/server/value-list.js";
export { Blessed } from "../wire/codecs/blessed.js";
export type { BytesMode } from "../wire/codecs/codec.js";
export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../wire/errors.js";
export type { TlsOptions } from "../wire/tls-options.js";
