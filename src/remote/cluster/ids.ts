import { wrongNumber } from "../../common/arguments.js";

const randomBytes = (count: number) => crypto.getRandomValues(new Uint8Array(count));

/** 96 random bits, in hex. */
export function randomToken(): string {
  return Array.from(randomBytes(12), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** 48 random bits. */
export function randomId(): number {
  return randomBytes(6).reduce((id, byte) => id * 256 + byte, 0);
}

export function checkId(value: unknown, name: string): asserts value is number {
  if (!Number.isSafeInteger(value) || (value as number) < 0) {
    throw wrongNumber(name, `an integer from 0 to ${Number.MAX_SAFE_INTEGER}`, value);
  }
}
