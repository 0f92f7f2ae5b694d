import { checkLimit } from "../../common/arguments.js";
import { ProtocolError } from "./errors.js";

/** The most that a frame's header can count, less the header itself. */
const MAX_LIMIT = 2 ** 32 - 5;

export const DEFAULT_MAX_MESSAGE_BYTES = 64 * 1024 * 1024;

/** The given limit, checked, or else the default. `name` is as in "connect: maxMessageBytes". */
export function limitOption(value: unknown, fallback: number, name: string): number {
  return value === undefined ? fallback : checkLimit(value, name, MAX_LIMIT);
}

/** `size` is left out where the message's end has not been seen. */
export function messageTooLarge(size: number | undefined, limit: number): ProtocolError {
  const message = size === undefined ? "a message" : `a message of ${size} bytes`;
  return new ProtocolError(`${message} exceeds the limit of ${limit} bytes`);
}
