import { builtin } from "../node/builtin.js";
import { errno } from "./native.js";

export const { errno: ERRNO } = builtin("node:os").constants;

/** An error in Node's style, with `code`, `errno` and `syscall`. */
export function systemError(syscall: string, cause: number, subject?: string): Error {
  const { getSystemErrorMap } = builtin("node:util");
  const [code, text] = getSystemErrorMap().get(-cause) ?? ["UNKNOWN", `error ${cause}`];
  const error = new Error(`${syscall} ${code}: ${text}${subject ? ` ${subject}` : ""}`);
  return Object.assign(error, { code, errno: -cause, syscall });
}

/** Passes a call's result on, or throws if it failed. */
export function checked(syscall: string, result: number, subject?: string): number {
  if (result < 0) throw systemError(syscall, errno(), subject);
  return result;
}
