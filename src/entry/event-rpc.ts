// evwasm/event-rpc: remote objects, compatible on the wire with Perl's Event::RPC.

export { EventRpcClient } from "../remote/event-rpc/client/client.js";
export type { EventRpcClientOptions } from "../remote/event-rpc/client/options.js";
export type { Remote, RemoteClass, RemoteObject } from "../remote/event-rpc/client/types.js";
export { crypt } from "../remote/event-rpc/crypt.js";
export type { MessageFormat } from "../remote/event-rpc/formats.js";
export type { ExportedClass } from "../remote/event-rpc/server/exported-classes.js";
export type {
  EventRpcConnection,
  EventRpcServerOptions,
} from "../remote/event-rpc/server/options.js";
export { EventRpcServer } from "../remote/event-rpc/server/server.js";
export { type ValueList, valueList } from "../remote/event-rpc/server/value-list.js";
export { Blessed } from "../remote/wire/codecs/blessed.js";
export type { BytesMode } from "../remote/wire/codecs/codec.js";
export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../remote/wire/errors.js";
export type { TlsOptions } from "../remote/wire/tls-options.js";
