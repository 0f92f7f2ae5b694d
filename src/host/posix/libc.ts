// The C library. Calls return -1 on failure, with the cause in `errno()`.

import { type Bytes, nativeCalls } from "./native.js";

interface Poll {
  (fds: Bytes, count: number, timeoutMs: number): number;
  /** Runs on a thread of the runtime's pool. */
  async(
    fds: Bytes,
    count: number,
    timeoutMs: number,
    done: (error: unknown, count: number) => void,
  ): void;
}

interface Libc {
  read(fd: number, bytes: Bytes, count: number): number;
  write(fd: number, bytes: Bytes, count: number): number;
  close(fd: number): number;
  /** Variadic, which on some systems changes where the argument goes. */
  fcntl(fd: number, command: number, type: "int", argument: number): number;
  pipe(fds: Int32Array): number;
  readonly poll: Poll;

  socket(family: number, type: number, protocol: number): number;
  socketpair(family: number, type: number, protocol: number, fds: Int32Array): number;
  bind(fd: number, address: Bytes, length: number): number;
  listen(fd: number, backlog: number): number;
  connect(fd: number, address: Bytes, length: number): number;
  accept(fd: number, address: Bytes, length: Bytes): number;
  getsockname(fd: number, address: Bytes, length: Uint32Array): number;
  getpeername(fd: number, address: Bytes, length: Uint32Array): number;
  getsockopt(fd: number, level: number, name: number, value: Bytes, length: Uint32Array): number;
  setsockopt(fd: number, level: number, name: number, value: Bytes, length: number): number;
  inet_pton(family: number, text: string, address: Bytes): number;
  inet_ntop(family: number, address: Bytes, text: Bytes, length: number): string;

  sigaction(signal: number, action: Bytes, previous: Bytes): number;
  waitid(idType: number, id: number, info: Bytes, options: number): number;
}

export const libc = nativeCalls<Libc>({
  read: "int read(int, void *, size_t)",
  write: "int write(int, const void *, size_t)",
  close: "int close(int)",
  fcntl: "int fcntl(int, int, ...)",
  pipe: "int pipe(void *)",
  // `nfds_t` has 64 bits on Linux. Elsewhere the upper half of the register is ignored.
  poll: "int poll(void *, unsigned long, int)",
  socket: "int socket(int, int, int)",
  socketpair: "int socketpair(int, int, int, void *)",
  bind: "int bind(int, const void *, unsigned int)",
  listen: "int listen(int, int)",
  connect: "int connect(int, const void *, unsigned int)",
  accept: "int accept(int, void *, void *)",
  getsockname: "int getsockname(int, void *, void *)",
  getpeername: "int getpeername(int, void *, void *)",
  getsockopt: "int getsockopt(int, int, int, void *, void *)",
  setsockopt: "int setsockopt(int, int, int, const void *, unsigned int)",
  inet_pton: "int inet_pton(int, const char *, void *)",
  inet_ntop: "const char *inet_ntop(int, const void *, void *, unsigned int)",
  sigaction: "int sigaction(int, const void *, void *)",
  // `id_t` has 64 bits on FreeBSD. Elsewhere the upper half of the register is ignored.
  waitid: "int waitid(int, int64_t, void *, int)",
});

interface CallsWithFlags {
  pipe2(fds: Int32Array, flags: number): number;
  accept4(fd: number, address: Bytes, length: Bytes, flags: number): number;
}

/** Only where the ABI has `creationFlags`. */
export const libcWithFlags = nativeCalls<CallsWithFlags>({
  pipe2: "int pipe2(void *, int)",
  accept4: "int accept4(int, void *, void *, int)",
});
