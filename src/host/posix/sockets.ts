import { checkDescriptor, checkInteger } from "../../common/arguments.js";
import { ABI, AF_UNIX, SOCK_STREAM } from "./abi.js";
import { configured, WOULD_BLOCK } from "./descriptors.js";
import { libc, libcWithFlags } from "./libc.js";
import { errno } from "./native.js";
import {
  ADDRESS_BYTES,
  type BoundAddress,
  decodeAddress,
  encodeAddress,
  paddedAbstractAddress,
  type SocketAddress,
} from "./socket-address.js";
import { checked, ERRNO, systemError } from "./system-error.js";

const FLAGS = ABI.creationFlags?.socket ?? 0;
const STREAM = SOCK_STREAM | FLAGS;
const DEFAULT_BACKLOG = 4096;

/**
 * `accept` passes on errors of a connection that died in the queue. The next one may be fine.
 * Linux's manual adds EOPNOTSUPP, but a datagram socket would give that for ever. These are names
 * because `ERRNO` lacks some of them.
 */
const ACCEPT_AGAIN = new Set<string | undefined>([
  "EINTR",
  "ECONNABORTED",
  "EPROTO",
  "ENOPROTOOPT",
  "ENETDOWN",
  "ENETUNREACH",
  "ENONET",
  "EHOSTDOWN",
  "EHOSTUNREACH",
]);

/** Makes two connected, non-blocking Unix stream sockets. */
export function socketpair(): [number, number] {
  const fds = new Int32Array(2);
  checked("socketpair", libc().socketpair(AF_UNIX, STREAM, 0, fds));
  return configured(fds[0] as number, fds[1] as number);
}

/** Makes a non-blocking listener. Port 0 picks a free one, which `localAddress` tells. */
export function listen(address: SocketAddress, backlog = DEFAULT_BACKLOG): number {
  const { family, bytes, label } = encodeAddress(address, "listen");
  checkInteger(backlog, 2 ** 31 - 1, "listen: backlog");
  return withNewSocket(family, (fd) => {
    const on = Int32Array.of(1);
    checked(
      "setsockopt",
      libc().setsockopt(fd, ABI.SOL_SOCKET, ABI.SO_REUSEADDR, on, on.byteLength),
    );
    checked("bind", libc().bind(fd, bytes, bytes.length), label);
    checked("listen", libc().listen(fd, backlog), label);
  });
}

/** Returns the next connection as a non-blocking socket, or -1 if none is waiting. */
export function accept(listener: number): number {
  checkDescriptor(listener, "accept: listener");
  for (;;) {
    const fd = FLAGS
      ? libcWithFlags().accept4(listener, null, null, FLAGS)
      : libc().accept(listener, null, null);
    if (fd >= 0) return configured(fd)[0];
    const failure = errno();
    if (failure === ERRNO.EAGAIN) return WOULD_BLOCK;
    const error: NodeJS.ErrnoException = systemError("accept", failure);
    if (!ACCEPT_AGAIN.has(error.code)) throw error;
  }
}

/** Begins to connect a non-blocking socket. Once it is writable, `finishConnect` tells the result. */
export function connect(address: SocketAddress): number {
  const { family, bytes, label } = encodeAddress(address, "connect");
  return withNewSocket(family, (fd) => {
    const attempt = (to: Buffer) => (libc().connect(fd, to, to.length) < 0 ? errno() : 0);
    let failure = attempt(bytes);
    const padded = failure === ERRNO.ECONNREFUSED && paddedAbstractAddress(address);
    if (padded) failure = attempt(padded);
    // An interrupted connect goes on in the background too.
    if (failure !== 0 && failure !== ERRNO.EINPROGRESS && failure !== ERRNO.EINTR) {
      throw systemError("connect", failure, label);
    }
  });
}

/** Throws if a `connect` has failed. The caller still closes the socket. */
export function finishConnect(fd: number): void {
  checkDescriptor(fd, "finishConnect: fd");
  const failure = new Int32Array(1);
  const length = Uint32Array.of(failure.byteLength);
  checked("getsockopt", libc().getsockopt(fd, ABI.SOL_SOCKET, ABI.SO_ERROR, failure, length));
  if (failure[0]) throw systemError("connect", failure[0]);
}

/** The address that a socket is bound to. */
export function localAddress(fd: number): BoundAddress {
  checkDescriptor(fd, "localAddress: fd");
  return addressOf(fd, "getsockname");
}

/** The address that a socket is connected to. */
export function peerAddress(fd: number): BoundAddress {
  checkDescriptor(fd, "peerAddress: fd");
  return addressOf(fd, "getpeername");
}

function addressOf(fd: number, syscall: "getsockname" | "getpeername"): BoundAddress {
  const bytes = Buffer.alloc(ADDRESS_BYTES);
  const length = Uint32Array.of(bytes.length);
  checked(syscall, libc()[syscall](fd, bytes, length));
  return decodeAddress(bytes.subarray(0, length[0]));
}

function withNewSocket(family: number, setUp: (fd: number) => void): number {
  const [fd] = configured(checked("socket", libc().socket(family, STREAM, 0)));
  try {
    setUp(fd);
  } catch (error) {
    libc().close(fd);
    throw error;
  }
  return fd;
}
