// What differs between systems, from each one's headers. All are 64-bit and little-endian.

/** The same on all of them. */
export const F_SETFD = 2;
export const F_GETFL = 3;
export const F_SETFL = 4;
export const FD_CLOEXEC = 1;
export const AF_UNIX = 1;
export const AF_INET = 2;
export const SOCK_STREAM = 1;
export const POLLIN = 0x1;
export const POLLOUT = 0x4;
export const POLLERR = 0x8;
export const POLLHUP = 0x10;
export const POLLNVAL = 0x20;
export const WNOHANG = 1;
export const CLD_EXITED = 1;
export const CLD_KILLED = 2;
export const CLD_DUMPED = 3;
export const CLD_TRAPPED = 4;
export const CLD_STOPPED = 5;
export const CLD_CONTINUED = 6;

export interface SystemAbi {
  readonly O_NONBLOCK: number;
  /** Non-blocking and close-on-exec, for `pipe2`, and for `socket` and `accept4`. macOS has none. */
  readonly creationFlags: { readonly pipe: number; readonly socket: number } | undefined;

  readonly AF_INET6: number;
  readonly SOL_SOCKET: number;
  readonly SO_REUSEADDR: number;
  readonly SO_ERROR: number;
  /** Whether `struct sockaddr` begins with a length byte and a family byte, or with 16 bits of family. */
  readonly hasAddressLength: boolean;
  readonly sunPathBytes: number;
  /** Whether a Unix socket's path may start with NUL, which makes it a name outside the file system. */
  readonly hasAbstractPaths: boolean;

  /** The highest signal number. */
  readonly lastSignal: number;

  readonly P_ALL: number;
  readonly P_PID: number;
  readonly WEXITED: number;
  readonly WSTOPPED: number;
  readonly WCONTINUED: number;
  readonly WNOWAIT: number;
  /** Leaves out the children of other threads, where that can be asked for. */
  readonly WNOTHREAD: number;
  /** The wait status of a child that was continued. */
  readonly continuedStatus: number;
  /** Byte offsets in `siginfo_t`. */
  readonly siginfo: { readonly code: number; readonly pid: number; readonly status: number };
}

const LINUX: SystemAbi = {
  O_NONBLOCK: 0o4000,
  creationFlags: { pipe: 0o2004000, socket: 0o2004000 },
  AF_INET6: 10,
  SOL_SOCKET: 1,
  SO_REUSEADDR: 2,
  SO_ERROR: 4,
  hasAddressLength: false,
  sunPathBytes: 108,
  hasAbstractPaths: true,
  lastSignal: 64,
  P_ALL: 0,
  P_PID: 1,
  WEXITED: 4,
  WSTOPPED: 2,
  WCONTINUED: 8,
  WNOWAIT: 0x1000000,
  WNOTHREAD: 0x20000000,
  continuedStatus: 0xffff,
  siginfo: { code: 8, pid: 16, status: 24 },
};

const DARWIN: SystemAbi = {
  O_NONBLOCK: 0x4,
  creationFlags: undefined,
  AF_INET6: 30,
  SOL_SOCKET: 0xffff,
  SO_REUSEADDR: 0x4,
  SO_ERROR: 0x1007,
  hasAddressLength: true,
  sunPathBytes: 104,
  hasAbstractPaths: false,
  lastSignal: 31,
  P_ALL: 0,
  P_PID: 1,
  WEXITED: 0x4,
  WSTOPPED: 0x8,
  WCONTINUED: 0x10,
  WNOWAIT: 0x20,
  WNOTHREAD: 0,
  continuedStatus: 0x137f,
  siginfo: { code: 8, pid: 12, status: 20 },
};

const FREEBSD: SystemAbi = {
  ...DARWIN,
  creationFlags: { pipe: 0x100004, socket: 0x30000000 },
  AF_INET6: 28,
  lastSignal: 126,
  P_ALL: 7,
  P_PID: 0,
  WEXITED: 16,
  WSTOPPED: 2,
  WCONTINUED: 4,
  WNOWAIT: 8,
  continuedStatus: 0x13,
};

const OPENBSD: SystemAbi = {
  ...DARWIN,
  creationFlags: { pipe: 0x10004, socket: 0xc000 },
  AF_INET6: 24,
  // Signal 32 belongs to the thread library.
  lastSignal: 31,
  P_ALL: 0,
  P_PID: 2,
  WEXITED: 0x4,
  WSTOPPED: 0x2,
  WCONTINUED: 0x8,
  WNOWAIT: 0x10,
  continuedStatus: 0xffff,
  siginfo: { code: 4, pid: 16, status: 40 },
};

const SYSTEMS: Partial<Record<NodeJS.Platform, SystemAbi>> = {
  linux: LINUX,
  darwin: DARWIN,
  freebsd: FREEBSD,
  openbsd: OPENBSD,
};

export const KNOWN_SYSTEMS = Object.keys(SYSTEMS);

export const isKnownSystem = process.platform in SYSTEMS && ["x64", "arm64"].includes(process.arch);

/** Elsewhere no system call is made, so the values do not matter. */
export const ABI: SystemAbi = SYSTEMS[process.platform] ?? LINUX;
