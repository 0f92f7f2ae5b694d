import { checkBoolean, checkDescriptor } from "../../common/arguments.js";
import { toBytes } from "../../common/bytes.js";
import { ABI, F_GETFL, F_SETFD, F_SETFL, FD_CLOEXEC } from "./abi.js";
import { libc, libcWithFlags } from "./libc.js";
import { errno } from "./native.js";
import { checked, ERRNO, systemError } from "./system-error.js";

/** Counts cross the FFI as 32 bits, which is quicker. No system transfers more in one call. */
const MAX_COUNT = 2 ** 31 - 1;

/** What `read`, `write` and `accept` return in place of blocking. */
export const WOULD_BLOCK = -1;

/**
 * Makes new descriptors non-blocking and close-on-exec, where the call that made them could not.
 * If that fails, it closes them all.
 * @internal
 */
export function configured<Fds extends number[]>(...fds: Fds): Fds {
  if (ABI.creationFlags) return fds;
  try {
    for (const fd of fds) {
      checked("fcntl", libc().fcntl(fd, F_SETFD, "int", FD_CLOEXEC));
      setNonBlocking(fd);
    }
  } catch (error) {
    for (const fd of fds) libc().close(fd);
    throw error;
  }
  return fds;
}

/** Makes a non-blocking pipe. */
export function pipe(): [readEnd: number, writeEnd: number] {
  const flags = ABI.creationFlags?.pipe;
  const fds = new Int32Array(2);
  checked("pipe", flags ? libcWithFlags().pipe2(fds, flags) : libc().pipe(fds));
  return configured(fds[0] as number, fds[1] as number);
}

// `read` and `write` share no call site: V8 takes a slow path where one reaches two native functions.

/** Reads into `bytes`. Returns the count, which is 0 at the end, or -1 if it would block. */
export function read(fd: number, bytes: ArrayBufferView): number {
  checkDescriptor(fd, "read: fd");
  const view = toBytes(bytes, "read: bytes");
  const count = libc().read(fd, view, Math.min(view.length, MAX_COUNT));
  return count >= 0 ? count : (outcomeOfFailure("read") ?? read(fd, view));
}

/** Writes from `bytes`. Returns the count, which may fall short, or -1 if it would block. */
export function write(fd: number, bytes: ArrayBufferView): number {
  checkDescriptor(fd, "write: fd");
  const view = toBytes(bytes, "write: bytes");
  const count = libc().write(fd, view, Math.min(view.length, MAX_COUNT));
  return count >= 0 ? count : (outcomeOfFailure("write") ?? write(fd, view));
}

/** Sets whether a descriptor, and every duplicate of it, returns instead of blocking. */
export function setNonBlocking(fd: number, nonBlocking = true): void {
  checkDescriptor(fd, "setNonBlocking: fd");
  checkBoolean(nonBlocking, "setNonBlocking: nonBlocking");
  const flags = checked("fcntl", libc().fcntl(fd, F_GETFL, "int", 0));
  const wanted = nonBlocking ? flags | ABI.O_NONBLOCK : flags & ~ABI.O_NONBLOCK;
  checked("fcntl", libc().fcntl(fd, F_SETFL, "int", wanted));
}

/** Closes a descriptor. Stop its watchers first. */
export function close(fd: number): void {
  checkDescriptor(fd, "close: fd");
  // An interrupted close has still closed it. A retry could hit somebody else's descriptor.
  if (libc().close(fd) < 0 && errno() !== ERRNO.EINTR) throw systemError("close", errno());
}

/** Undefined if the call was interrupted, and should be made again. */
function outcomeOfFailure(syscall: string): number | undefined {
  const failure = errno();
  if (failure === ERRNO.EAGAIN) return WOULD_BLOCK;
  if (failure !== ERRNO.EINTR) throw systemError(syscall, failure);
  return undefined;
}
