// evwasm/cluster/nats: the bus for many machines.

export { natsBus } from "../cluster/bus/nats.js";
export type { NatsBusOptions } from "../cluster/bus/nats-options.js";
export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../wire/errors.js";
