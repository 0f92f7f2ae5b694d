import type { StreamKind, StreamOs, SystemError } from "../stream-contract.js";
import { ABI, F_GETFL, SOCK_STREAM } from "./abi.js";
import { read, setNonBlocking, write } from "./descriptors.js";
import { libc } from "./libc.js";
import { errno, nativeCalls } from "./native.js";
import { ADDRESS_BYTES } from "./socket-address.js";
import {
  IPPROTO_TCP,
  O_ACCMODE,
  O_RDONLY,
  O_WRONLY,
  SEEK_CUR,
  SHUT_RD,
  SHUT_WR,
  SO_ACCEPTCONN,
  SO_TYPE,
  TCP_NODELAY,
} from "./stream-abi.js";
import { checked, ERRNO, systemError } from "./system-error.js";

interface StreamCalls {
  shutdown(fd: number, how: number): number;
  lseek(fd: number, offset: number, whence: number): number;
  isatty(fd: number): number;
}

const calls = nativeCalls<StreamCalls>({
  shutdown: "int shutdown(int, int)",
  lseek: "int64_t lseek(int, int64_t, int)",
  isatty: "int isatty(int)",
});

const ON = Int32Array.of(1);
const option = new Int32Array(1);
const address = new Uint8Array(ADDRESS_BYTES);
const length = new Uint32Array(1);

function refusal(operation: string, code: keyof typeof ERRNO, reason: string): SystemError {
  return systemError(operation, ERRNO[code], `(${reason})`) as SystemError;
}

/** Undefined if the descriptor has no such option. */
function socketOption(fd: number, name: number): number | undefined {
  length[0] = option.byteLength;
  return libc().getsockopt(fd, ABI.SOL_SOCKET, name, option, length) < 0 ? undefined : option[0];
}

function isConnected(fd: number): boolean {
  length[0] = address.length;
  return libc().getpeername(fd, address, length) === 0;
}

// `fstat` would be plainer, but its structure differs on every system, and Deno refuses it.
function isPipe(fd: number): boolean {
  return calls().lseek(fd, 0, SEEK_CUR) < 0 && errno() === ERRNO.ESPIPE && !calls().isatty(fd);
}

function prepare(fd: number): StreamKind {
  const flags = checked("stream", libc().fcntl(fd, F_GETFL, "int", 0), `(descriptor ${fd})`);
  const type = socketOption(fd, SO_TYPE);
  const isSocket = type !== undefined;
  if (isSocket ? type !== SOCK_STREAM : !isPipe(fd)) {
    throw refusal("stream", "EINVAL", `descriptor ${fd} is neither a stream socket nor a pipe`);
  }
  const isConnecting = isSocket && !isConnected(fd);
  if (isConnecting && socketOption(fd, SO_ACCEPTCONN)) {
    throw refusal("stream", "EINVAL", `descriptor ${fd} is a listening socket`);
  }

  if (!(flags & ABI.O_NONBLOCK)) setNonBlocking(fd);
  // Only TCP has this option, and other sockets come to no harm.
  if (isSocket) libc().setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, ON, ON.byteLength);
  const mode = flags & O_ACCMODE;
  return { isSocket, isConnecting, canRead: mode !== O_WRONLY, canWrite: mode !== O_RDONLY };
}

export const posixStreams: Omit<StreamOs, "openRing"> = {
  prepare,
  read,
  write,
  shutdown: (fd, direction) => calls().shutdown(fd, direction === "read" ? SHUT_RD : SHUT_WR),
  close: (fd) => libc().close(fd),
  refusal,
};
