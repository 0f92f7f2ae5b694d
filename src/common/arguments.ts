// Checks for the public edge. `name` is the call and the argument, as in "timer: after".
// A wrong type is a TypeError, and a wrong value of the right type is a RangeError.

import { MAXPRI, MINPRI } from "./constants.js";

const MAX_INT32 = 2 ** 31 - 1;

function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value === "object" && value !== null) return "an object";
  return String(value);
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}, got ${describe(value)}`);
}

export function wrongValue(name: string, expected: string, value: unknown): RangeError {
  return new RangeError(`${name} must be ${expected}, got ${describe(value)}`);
}

export function wrongNumber(name: string, expected: string, value: unknown): Error {
  return (typeof value === "number" ? wrongValue : wrongType)(name, expected, value);
}

/** Any number but NaN. */
export function checkSeconds(value: unknown, name: string): asserts value is number {
  if (typeof value !== "number" || Number.isNaN(value)) {
    throw wrongNumber(name, "a number of seconds", value);
  }
}

/** Zero or more, Infinity included. */
export function checkInterval(value: unknown, name: string): asserts value is number {
  if (typeof value !== "number" || !(value >= 0)) {
    throw wrongNumber(name, "zero or more seconds", value);
  }
}

export function checkFinite(value: unknown, name: string): asserts value is number {
  if (!Number.isFinite(value)) throw wrongNumber(name, "a finite number of seconds", value);
}

export function checkFiniteInterval(value: unknown, name: string): asserts value is number {
  checkFinite(value, name);
  checkInterval(value, name);
}

export function checkInteger(value: unknown, max: number, name: string): asserts value is number {
  if (typeof value !== "number" || value >>> 0 !== value || value > max) {
    throw wrongNumber(name, `an integer from 0 to ${max}`, value);
  }
}

/** An integer from 1 to `highest`. If that is Infinity, Infinity passes too. */
export function checkLimit(
  value: unknown,
  name: string,
  highest = Number.MAX_SAFE_INTEGER,
): number {
  const isWhole = typeof value === "number" && Math.floor(value) === value;
  if (isWhole && value >= 1 && value <= highest) return value;
  const isBounded = highest < Number.MAX_SAFE_INTEGER;
  throw wrongNumber(
    name,
    isBounded ? `an integer from 1 to ${highest}` : "a positive integer",
    value,
  );
}

export function checkDescriptor(value: unknown, name: string): asserts value is number {
  checkInteger(value, MAX_INT32, name);
}

/** 32 bits, signed or not. */
export function checkEvents(value: unknown, name: string): asserts value is number {
  if (typeof value !== "number" || ((value | 0) !== value && value >>> 0 !== value)) {
    throw wrongNumber(name, "a 32-bit event mask", value);
  }
}

export function checkBoolean(value: unknown, name: string): asserts value is boolean {
  if (typeof value !== "boolean") throw wrongType(name, "true or false", value);
}

export function checkString(value: unknown, name: string): asserts value is string {
  if (typeof value !== "string") throw wrongType(name, "a string", value);
}

export function checkFunction(value: unknown, name: string): void {
  if (typeof value !== "function") throw wrongType(name, "a function", value);
}

export function checkObject(value: unknown, name: string): void {
  if (typeof value !== "object" || value === null) throw wrongType(name, "an object", value);
}

/** By shape, because a signal from another realm is no `instanceof AbortSignal`. */
export function checkAbortSignal(value: unknown, name: string): void {
  const signal = value as Partial<AbortSignal> | null;
  if (typeof signal?.aborted !== "boolean" || typeof signal.addEventListener !== "function") {
    throw wrongType(name, "an AbortSignal", value);
  }
}

/** The nearest valid priority, as in EV. */
export function clampPriority(value: unknown, name: string): number {
  if (typeof value !== "number" || Number.isNaN(value)) throw wrongNumber(name, "a number", value);
  return Math.round(Math.min(Math.max(value, MINPRI), MAXPRI)) | 0;
}
