import { checkDescriptor, checkInteger } from "../../arguments.js";
import { AF_UNIX, SO_ERROR, SO_REUSEADDR, SOCK_STREAM, SOL_SOCKET } from "../linux/abi.js";
import { NEW_DESCRIPTOR_FLAGS, system, WOULD_BLOCK } from "./descriptors.js";
import {
  ADDRESS_BYTES,
  type BoundAddress,
  decodeAddress,
  encodeAddress,
  type SocketAddress,
} from "./socket-address.js";
import { checked, ERRNO, systemError } from "./system-error.js";

const STREAM = SOCK_STREAM | NEW_DESCRIPTOR_FLAGS;
const DEFAULT_BACKLOG = 4096;

/** `accept` passes on errors of a connection that died in the queue. The next one may be fine. */
const ACCEPT_AGAIN = new Set([
  ERRNO.EINTR,
  ERRNO.ECONNABORTED,
  ERRNO.EPROTO,
  ERRNO.ENETDOWN,
  ERRNO.ENETUNREACH,
  ERRNO.EHOSTUNREACH,
]);

/** Makes two connected, non-blocking Unix stream sockets. */
export function socketpair(): [number, number] {
  const libc = system();
  const fds = new Int32Array(2);
  checked(libc, "socketpair", libc.socketpair(AF_UNIX, STREAM, 0, fds));
  return [fds[0] as number, fds[1] as number];
}

/** Makes a non-blocking listener. Port 0 picks a free one, which `localAddress` tells. */
export function listen(address: SocketAddress, backlog = DEFAULT_BACKLOG): number {
  const libc = system();
  const { family, bytes, label } = encodeAddress(libc, address, "listen");
  checkInteger(backlog, 2 ** 31 - 1, "listen: backlog");
  return withNewSocket(family, (fd) => {
    const on = Int32Array.of(1);
    checked(libc, "setsockopt", libc.setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, on, on.byteLength));
    checked(libc, "bind", libc.bind(fd, bytes, bytes.length), label);
    checked(libc, "listen", libc.listen(fd, backlog), label);
  });
}

/** Returns the next connection as a non-blocking socket, or -1 if none is waiting. */
export function accept(listener: number): number {
  checkDescriptor(listener, "accept: listener");
  const libc = system();
  for (;;) {
    const fd = libc.accept4(listener, null, null, NEW_DESCRIPTOR_FLAGS);
    if (fd >= 0) return fd;
    const errno = libc.errno();
    if (errno === ERRNO.EAGAIN) return WOULD_BLOCK;
    if (!ACCEPT_AGAIN.has(errno)) throw systemError("accept", errno);
  }
}

/** Begins to connect a non-blocking socket. Once it is writable, `finishConnect` tells the result. */
export function connect(address: SocketAddress): number {
  const libc = system();
  const { family, bytes, label } = encodeAddress(libc, address, "connect");
  return withNewSocket(family, (fd) => {
    if (libc.connect(fd, bytes, bytes.length) === 0) return;
    const errno = libc.errno();
    // An interrupted connect goes on in the background too.
    if (errno !== ERRNO.EINPROGRESS && errno !== ERRNO.EINTR) {
      throw systemError("connect", errno, label);
    }
  });
}

/** Throws if a `connect` has failed. The caller still closes the socket. */
export function finishConnect(fd: number): void {
  checkDescriptor(fd, "finishConnect: fd");
  const libc = system();
  const errno = new Int32Array(1);
  const length = Uint32Array.of(errno.byteLength);
  checked(libc, "getsockopt", libc.getsockopt(fd, SOL_SOCKET, SO_ERROR, errno, length));
  if (errno[0]) throw systemError("connect", errno[0]);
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
  const libc = system();
  const bytes = Buffer.alloc(ADDRESS_BYTES);
  const length = Uint32Array.of(bytes.length);
  checked(libc, syscall, libc[syscall](fd, bytes, length));
  return decodeAddress(libc, bytes.subarray(0, length[0]));
}

function withNewSocket(family: number, setUp: (fd: number) => void): number {
  const libc = system();
  const fd = checked(libc, "socket", libc.socket(family, STREAM, 0));
  try {
    setUp(fd);
  } catch (error) {
    libc.close(fd);
    throw error;
  }
  return fd;
}
