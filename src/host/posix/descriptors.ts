import { checkBoolean, checkDescriptor, wrongType } from "../../arguments.js";
import { F_GETFL, F_SETFL, O_CLOEXEC, O_NONBLOCK } from "../linux/abi.js";
import { type Libc, loadLibc } from "./libc.js";
import { checked, ERRNO, systemError } from "./system-error.js";

/** Every descriptor is made with these, in the same call, so that no child can inherit it. */
export const NEW_DESCRIPTOR_FLAGS = O_NONBLOCK | O_CLOEXEC;

/** What `read`, `write` and `accept` return in place of blocking. */
export const WOULD_BLOCK = -1;

export function system(): Libc {
  return loadLibc("evwasm/os");
}

/** Makes a non-blocking pipe. */
export function pipe(): [readEnd: number, writeEnd: number] {
  const libc = system();
  const fds = new Int32Array(2);
  checked(libc, "pipe", libc.pipe2(fds, NEW_DESCRIPTOR_FLAGS));
  return [fds[0] as number, fds[1] as number];
}

/** Reads into `bytes`. Returns the count, which is 0 at the end, or -1 if it would block. */
export function read(fd: number, bytes: ArrayBufferView): number {
  checkDescriptor(fd, "read: fd");
  checkBytes(bytes, "read: bytes");
  return transfer("read", system().read, fd, bytes);
}

/** Writes from `bytes`. Returns the count, which may fall short, or -1 if it would block. */
export function write(fd: number, bytes: ArrayBufferView): number {
  checkDescriptor(fd, "write: fd");
  checkBytes(bytes, "write: bytes");
  return transfer("write", system().write, fd, bytes);
}

/** Sets whether a descriptor, and every duplicate of it, returns instead of blocking. */
export function setNonBlocking(fd: number, nonBlocking = true): void {
  checkDescriptor(fd, "setNonBlocking: fd");
  checkBoolean(nonBlocking, "setNonBlocking: nonBlocking");
  const libc = system();
  const flags = checked(libc, "fcntl", libc.fcntl(fd, F_GETFL, 0));
  const wanted = nonBlocking ? flags | O_NONBLOCK : flags & ~O_NONBLOCK;
  checked(libc, "fcntl", libc.fcntl(fd, F_SETFL, wanted));
}

/** Closes a descriptor. Stop its watchers first. */
export function close(fd: number): void {
  checkDescriptor(fd, "close: fd");
  const libc = system();
  // An interrupted close has still closed it. A retry could hit somebody else's descriptor.
  if (libc.close(fd) < 0 && libc.errno() !== ERRNO.EINTR) throw systemError("close", libc.errno());
}

function checkBytes(bytes: unknown, name: string): void {
  if (!ArrayBuffer.isView(bytes)) throw wrongType(name, "a typed array or a DataView", bytes);
}

function transfer(syscall: string, call: Libc["read"], fd: number, view: ArrayBufferView): number {
  const bytes =
    view instanceof Uint8Array
      ? view
      : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  for (;;) {
    const count = call(fd, bytes, bytes.byteLength);
    if (count >= 0) return count;
    const errno = system().errno();
    if (errno === ERRNO.EAGAIN) return WOULD_BLOCK;
    if (errno !== ERRNO.EINTR) throw systemError(syscall, errno);
  }
}
