// evwasm/cluster/nats: the bus for many machines.

export { natsBus } from "../remote/cluster/bus/nats.js";
export type { NatsBusOptions } from "../remote/cluster/bus/nats-options.js";
export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../remote/wire/errors.js";
