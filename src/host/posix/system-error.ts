import { constants } from "node:os";
import { getSystemErrorMap } from "node:util";
import type { Libc } from "./libc.js";

export const { errno: ERRNO } = constants;

/** An error in Node's style, with `code`, `errno` and `syscall`. */
export function systemError(syscall: string, errno: number, subject?: string): Error {
  const [code, text] = getSystemErrorMap().get(-errno) ?? ["UNKNOWN", `error ${errno}`];
  const error = new Error(`${syscall} ${code}: ${text}${subject ? ` ${subject}` : ""}`);
  return Object.assign(error, { code, errno: -errno, syscall });
}

/** Passes a call's result on, or throws if it failed. */
export function checked(libc: Libc, syscall: string, result: number, subject?: string): number {
  if (result < 0) throw systemError(syscall, libc.errno(), subject);
  return result;
}
