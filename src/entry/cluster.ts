// evwasm/cluster: calls to one host, to any host or to all hosts on a bus.

export type { Bus } from "../cluster/bus/bus.js";
export { channelBus } from "../cluster/bus/channel.js";
export { memoryBus } from "../cluster/bus/memory.js";
export type { PickResult } from "../cluster/client/call.js";
export { type Client, type ClientStats, createClient } from "../cluster/client/client.js";
export type { ClientOptions, RetryOptions, WaitOptions } from "../cluster/client/options.js";
export type { Reply } from "../cluster/client/replies.js";
export { createHost, type Host } from "../cluster/host/host.js";
export type { CallContext, HostOptions, Method } from "../cluster/host/options.js";
export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../wire/errors.js";
