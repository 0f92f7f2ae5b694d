// evwasm/cluster: calls to one host, to any host or to all hosts on a bus.

export type { Bus } from "../remote/cluster/bus/bus.js";
export { channelBus } from "../remote/cluster/bus/channel.js";
export { memoryBus } from "../remote/cluster/bus/memory.js";
export type { PickResult } from "../remote/cluster/client/call.js";
export { type Client, type ClientStats, createClient } from "../remote/cluster/client/client.js";
export type { ClientOptions, RetryOptions, WaitOptions } from "../remote/cluster/client/options.js";
export type { Reply } from "../remote/cluster/client/replies.js";
export { createHost, type Host } from "../remote/cluster/host/host.js";
export type { CallContext, HostOptions, Method } from "../remote/cluster/host/options.js";
export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../remote/wire/errors.js";
