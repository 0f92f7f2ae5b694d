import { createRequire } from "node:module";
import type * as Koffi from "koffi";
import { UnsupportedError } from "../../errors.js";
import { RUNTIME_NAME } from "../node/runtime-name.js";

type Pointer = ArrayBufferView | null;

/** The C library. Calls return -1 on failure, with the cause in `errno()`. */
export interface Libc {
  errno(): number;

  read(fd: number, bytes: Pointer, count: number): number;
  write(fd: number, bytes: Pointer, count: number): number;
  close(fd: number): number;
  fcntl(fd: number, command: number, argument: number): number;
  pipe2(fds: Int32Array, flags: number): number;
  dup3(from: number, to: number, flags: number): number;

  socket(family: number, type: number, protocol: number): number;
  socketpair(family: number, type: number, protocol: number, fds: Int32Array): number;
  bind(fd: number, address: Pointer, length: number): number;
  listen(fd: number, backlog: number): number;
  connect(fd: number, address: Pointer, length: number): number;
  accept4(fd: number, address: Pointer, length: Pointer, flags: number): number;
  getsockname(fd: number, address: Pointer, length: Uint32Array): number;
  getpeername(fd: number, address: Pointer, length: Uint32Array): number;
  getsockopt(fd: number, level: number, name: number, value: Pointer, length: Uint32Array): number;
  setsockopt(fd: number, level: number, name: number, value: Pointer, length: number): number;
  inet_pton(family: number, text: string, address: Pointer): number;
  inet_ntop(family: number, address: Pointer, text: Pointer, length: number): string;

  epoll_create1(flags: number): number;
  epoll_ctl(epoll: number, operation: number, fd: number, event: Pointer): number;
  epoll_wait(epoll: number, events: Pointer, count: number, timeoutMs: number): number;
  timerfd_create(clock: number, flags: number): number;
  timerfd_settime(fd: number, flags: number, value: Pointer, previous: Pointer): number;
}

const PROTOTYPES: Record<Exclude<keyof Libc, "errno">, string> = {
  read: "intptr_t read(int, void *, size_t)",
  write: "intptr_t write(int, const void *, size_t)",
  close: "int close(int)",
  fcntl: "int fcntl(int, int, int)",
  pipe2: "int pipe2(void *, int)",
  dup3: "int dup3(int, int, int)",
  socket: "int socket(int, int, int)",
  socketpair: "int socketpair(int, int, int, void *)",
  bind: "int bind(int, const void *, unsigned int)",
  listen: "int listen(int, int)",
  connect: "int connect(int, const void *, unsigned int)",
  accept4: "int accept4(int, void *, void *, int)",
  getsockname: "int getsockname(int, void *, void *)",
  getpeername: "int getpeername(int, void *, void *)",
  getsockopt: "int getsockopt(int, int, int, void *, void *)",
  setsockopt: "int setsockopt(int, int, int, const void *, unsigned int)",
  inet_pton: "int inet_pton(int, const char *, void *)",
  inet_ntop: "const char *inet_ntop(int, const void *, void *, unsigned int)",
  epoll_create1: "int epoll_create1(int)",
  epoll_ctl: "int epoll_ctl(int, int, int, void *)",
  epoll_wait: "int epoll_wait(int, void *, int, int)",
  timerfd_create: "int timerfd_create(int, int)",
  timerfd_settime: "int timerfd_settime(int, int, const void *, void *)",
};

type Outcome = { libc: Libc } | { reason: string; cause?: unknown };

let outcome: Outcome | undefined;

function attemptLoad(): Outcome {
  if (process.platform !== "linux" || !["x64", "arm64"].includes(process.arch)) {
    return { reason: "system calls need Linux on x86-64 or arm64" };
  }
  try {
    const koffi: typeof Koffi = createRequire(import.meta.url)("koffi");
    // The process's own symbols serve glibc and musl alike.
    const library = koffi.load(null);
    const calls = Object.entries(PROTOTYPES).map(([name, text]) => [name, library.func(text)]);
    return { libc: { errno: koffi.errno, ...Object.fromEntries(calls) } };
  } catch (cause) {
    return { reason: "the optional dependency koffi did not load", cause };
  }
}

export function hasLibc(): boolean {
  outcome ??= attemptLoad();
  return "libc" in outcome;
}

/** Loads the native code on first need. `feature` names that need in the error. */
export function loadLibc(feature: string): Libc {
  outcome ??= attemptLoad();
  if ("libc" in outcome) return outcome.libc;
  throw new UnsupportedError(feature, RUNTIME_NAME, outcome.reason, { cause: outcome.cause });
}
