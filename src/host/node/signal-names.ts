import { wrongType, wrongValue } from "../../common/arguments.js";
import { ABI } from "../posix/abi.js";
import { libc } from "../posix/libc.js";
import { errno, hasNative } from "../posix/native.js";
import { ERRNO } from "../posix/system-error.js";
import { builtin } from "./builtin.js";

export function signalsByName(): Partial<Record<string, number>> {
  return builtin("node:os").constants.signals;
}

/** Every C library on Linux keeps these for its threads. */
const RESERVED = process.platform === "linux" ? [32, 33] : [];

/** Some keep more, as musl does 34. They refuse so much as to look at those. */
function isReserved(signal: number): boolean {
  if (RESERVED.includes(signal)) return true;
  return hasNative() && libc().sigaction(signal, null, null) < 0 && errno() === ERRNO.EINVAL;
}

/** Accepts "QUIT", "SIGQUIT" and 3 alike. */
export function signalNumber(signal: string | number, name: string): number {
  if (typeof signal !== "string" && typeof signal !== "number") {
    throw wrongType(name, "a signal's name or number", signal);
  }
  const number =
    typeof signal === "number" ? signal : signalsByName()[signal.replace(/^(SIG)?/, "SIG")];
  if (number === undefined || !Number.isInteger(number) || number < 1 || number > ABI.lastSignal) {
    throw wrongValue(name, `a known signal, such as "HUP", "SIGHUP" or 1`, signal);
  }
  return number;
}

/** Real-time signals have none. */
export function signalName(signal: number): NodeJS.Signals | undefined {
  const entry = Object.entries(signalsByName()).find(([, number]) => number === signal);
  return entry?.[0] as NodeJS.Signals | undefined;
}

export function checkCatchable(signal: number, name: string): void {
  const label = signalName(signal);
  if (label ? label === "SIGKILL" || label === "SIGSTOP" : isReserved(signal)) {
    throw new RangeError(`${name} must be a signal that can be caught, got ${label ?? signal}`);
  }
}
