// `evwasm/os`: non-blocking descriptors for io watchers. Failures throw errors with Node's `code`.

export { type SocketMembers, toDuplex } from "../duplex/to-duplex.js";
export { close, pipe, read, setNonBlocking, write } from "../host/posix/descriptors.js";
export type {
  BoundAddress,
  SocketAddress,
  TcpAddress,
  UnixAddress,
} from "../host/posix/socket-address.js";
export {
  accept,
  connect,
  finishConnect,
  listen,
  localAddress,
  peerAddress,
  socketpair,
} from "../host/posix/sockets.js";
