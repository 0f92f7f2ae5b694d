import type { ChildStatus } from "../os-contract.js";
import {
  ABI,
  CLD_CONTINUED,
  CLD_DUMPED,
  CLD_EXITED,
  CLD_KILLED,
  CLD_STOPPED,
  CLD_TRAPPED,
  WNOHANG,
} from "./abi.js";
import { libc } from "./libc.js";
import { errno } from "./native.js";
import { ERRNO, systemError } from "./system-error.js";

const CORE_DUMPED = 0x80;
const STOPPED = 0x7f;
const EXITS = [CLD_EXITED, CLD_KILLED, CLD_DUMPED];

interface Report extends ChildStatus {
  readonly isExit: boolean;
}

/** Room for any system's `siginfo_t`. */
const info = new Int32Array(40);

/** The status that `waitpid` would have given. */
function waitStatus(code: number, detail: number): number {
  switch (code) {
    case CLD_EXITED:
      return (detail & 0xff) << 8;
    case CLD_DUMPED:
      return detail | CORE_DUMPED;
    case CLD_STOPPED:
    case CLD_TRAPPED:
      return (detail << 8) | STOPPED;
    case CLD_CONTINUED:
      return ABI.continuedStatus;
    default:
      return detail;
  }
}

/** Never blocks. Pid 0 is any child. Returns "none" if there is no such child. */
function wait(pid: number, options: number): Report | undefined | "none" {
  const flags = options | WNOHANG | ABI.WNOTHREAD;
  // A call that finds nothing need not write anything.
  info.fill(0);
  while (libc().waitid(pid === 0 ? ABI.P_ALL : ABI.P_PID, pid, info, flags) < 0) {
    const failure = errno();
    if (failure === ERRNO.ECHILD) return "none";
    if (failure !== ERRNO.EINTR) throw systemError("waitid", failure);
  }
  const field = (offset: number) => info[offset / Int32Array.BYTES_PER_ELEMENT] as number;
  if (field(ABI.siginfo.pid) === 0) return undefined;
  const code = field(ABI.siginfo.code);
  const status = waitStatus(code, field(ABI.siginfo.status));
  // For a continue, macOS may name the sender of the signal instead.
  const child = pid || field(ABI.siginfo.pid);
  return { pid: child, status, continued: code === CLD_CONTINUED, isExit: EXITS.includes(code) };
}

function found(result: Report | undefined | "none"): Report | undefined {
  return result === "none" ? undefined : result;
}

/** Whether the pid is a child that has not been reaped, dead or alive. */
export function isChild(pid: number): boolean {
  return wait(pid, ABI.WEXITED | ABI.WNOWAIT) !== "none";
}

/** Reads the next exit, and leaves the zombie. macOS may give a stop instead, though not asked to. */
export function peek(pid: number): Report | undefined {
  return found(wait(pid, ABI.WEXITED | ABI.WNOWAIT));
}

/** Only once `peek` has shown the exit, or it could swallow a stop. */
export function reap(pid: number): void {
  wait(pid, ABI.WEXITED);
}

/** Takes a report of a stop or a continue. libuv has no use for those. */
export function takeTrace(pid: number): ChildStatus | undefined {
  return found(wait(pid, ABI.WSTOPPED | ABI.WCONTINUED));
}
