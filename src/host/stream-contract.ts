// What a platform with an operating system owes stream watchers.

/** What kind of descriptor a stream has been given. */
export interface StreamKind {
  /** If not, it is a pipe. */
  readonly isSocket: boolean;
  readonly canRead: boolean;
  readonly canWrite: boolean;
  /** Nothing may be sent until it has become writable. */
  readonly isConnecting: boolean;
}

/** An error in Node's style. */
export interface SystemError extends Error {
  /** The name of the cause, as in `"ECONNRESET"`. */
  readonly code: string;
  /** The system's number for it, negated. */
  readonly errno: number;
  /** The call that failed. */
  readonly syscall: string;
}

export type RefusalCode = "EBADF" | "EEXIST" | "ENOBUFS" | "EPIPE";

/** Hears what has become of a ring's requests. It only takes note, and adds no request. */
export interface RingListener {
  /** `input` stands for the bytes until `take` gets it. */
  received(fd: number, input: number): void;
  /** A receive has brought no bytes. Without an error, a plain `read` tells why. */
  missed(fd: number, error: SystemError | undefined): void;
  /** The kernel has taken some or all of a send. */
  sent(fd: number): void;
  /** The rest of a send, lent for this call. `isUnsupported` says that no send will ever work. */
  unsent(
    fd: number,
    rest: Uint8Array,
    error: SystemError | undefined,
    isUnsupported: boolean,
  ): void;
}

/**
 * Makes many receives and sends in one system call. A descriptor may have one of each at a time, and
 * must stay open until they are over. Those that add a request return false if `submit` must make room.
 */
export interface Ring {
  /** Readable while `submit` has completions to report. */
  readonly fd: number;
  /** The most that one receive brings. */
  readonly inputBytes: number;
  readonly isFull: boolean;
  receive(fd: number, isSocket: boolean): boolean;
  /** Copies the bytes. */
  send(fd: number, isSocket: boolean, bytes: Uint8Array): boolean;
  /** Adds to the descriptor's send, which works only while that is the latest. */
  extendSend(fd: number, bytes: Uint8Array): boolean;
  /** Copies an input, and frees its buffer. Returns its length. */
  take(input: number, target: Uint8Array): number;
  /** Like `take`, into an array of its own. */
  takeCopy(input: number): Uint8Array;
  /** Hands the requests to the kernel, and reports what has completed. All sends have by then. */
  submit(listener: RingListener): void;
  /** Ends a receive, and waits for that. The ring must not be full. */
  cancelReceive(fd: number, listener: RingListener): void;
  /** Submits the sends, and ends the receives. Afterwards no method does anything. */
  close(): void;
}

export interface StreamOs {
  /** Returns nothing if the system has no ring, refuses one, or is told to use none. */
  openRing(): Ring | undefined;
  /** Makes a descriptor fit for a stream. Throws, and changes nothing, if it is unsuitable. */
  prepare(fd: number): StreamKind;
  /** Returns the count, which is 0 at the end, or -1 if it would block. Throws a `SystemError`. */
  read(fd: number, bytes: Uint8Array): number;
  /** Returns the count, or -1 if it would block. Throws a `SystemError`. */
  write(fd: number, bytes: Uint8Array): number;
  /** Ends one direction of a socket. If the connection is broken, reading tells of that. */
  shutdown(fd: number, direction: "read" | "write"): void;
  /** Never throws. */
  close(fd: number): void;
  refusal(operation: string, code: RefusalCode, reason: string): SystemError;
}
