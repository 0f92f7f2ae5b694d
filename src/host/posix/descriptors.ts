import { checkBoolean, checkDescriptor, wrongType } from "../../arguments.js";
import { ABI, F_GETFL, F_SETFD, F_SETFL, FD_CLOEXEC } from "./abi.js";
import { libc, libcWithFlags } from "./libc.js";
import { errno } from "./native.js";
import { checked, ERRNO, systemError } from "./system-error.js";

type Transfer = (fd: number, bytes: Uint8Array, count: number) => number;

/** What `read`, `write` and `accept` return in place of blocking. */
export const WOULD_BLOCK = -1;

/**
 * Makes a new descriptor non-blocking and close-on-exec, where the call that made it could not.
 * @internal
 */
export function configured(fd: number): number {
  if (ABI.creationFlags) return fd;
  checked("fcntl", libc().fcntl(fd, F_SETFD, "int", FD_CLOEXEC));
  setNonBlocking(fd);
  return fd;
}

/** Makes a non-blocking pipe. */
export function pipe(): [readEnd: number, writeEnd: number] {
  const flags = ABI.creationFlags?.pipe;
  const fds = new Int32Array(2);
  checked("pipe", flags ? libcWithFlags().pipe2(fds, flags) : libc().pipe(fds));
  return [configured(fds[0] as number), configured(fds[1] as number)];
}

/** Reads into `bytes`. Returns the count, which is 0 at the end, or -1 if it would block. */
export function read(fd: number, bytes: ArrayBufferView): number {
  checkDescriptor(fd, "read: fd");
  checkBytes(bytes, "read: bytes");
  return transfer("read", libc().read, fd, bytes);
}

/** Writes from `bytes`. Returns the count, which may fall short, or -1 if it would block. */
export function write(fd: number, bytes: ArrayBufferView): number {
  checkDescriptor(fd, "write: fd");
  checkBytes(bytes, "write: bytes");
  return transfer("write", libc().write, fd, bytes);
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

function checkBytes(bytes: unknown, name: string): void {
  if (!ArrayBuffer.isView(bytes)) throw wrongType(name, "a typed array or a DataView", bytes);
}

function transfer(syscall: string, call: Transfer, fd: number, view: ArrayBufferView): number {
  const bytes =
    view instanceof Uint8Array
      ? view
      : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  for (;;) {
    const count = call(fd, bytes, bytes.byteLength);
    if (count >= 0) return count;
    const failure = errno();
    if (failure === ERRNO.EAGAIN) return WOULD_BLOCK;
    if (failure !== ERRNO.EINTR) throw systemError(syscall, failure);
  }
}
