// Argument checks that only Ext.Direct needs, in the manner of ../arguments.ts.

import { checkString, wrongType, wrongValue } from "../../common/arguments.js";

/** An object with named members, as JSON has them. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function checkRecord(value: unknown, name: string): void {
  if (Array.isArray(value)) throw new TypeError(`${name} must be an object, got an array`);
  if (!isRecord(value)) throw wrongType(name, "an object", value);
}

/** A `Map`, a `FormData` and their like have no properties to read, and would pass for empty. */
export function checkNotCollection(value: unknown, name: string): void {
  if (isRecord(value) && Symbol.iterator in value) {
    throw new TypeError(`${name} must be a plain object, got a ${value.constructor?.name}`);
  }
}

/** A name that is safe as the key of an object, here and in the declaration script. */
export function checkName(value: unknown, name: string): asserts value is string {
  checkString(value, name);
  if (value === "" || value === "__proto__") throw wrongValue(name, "a name", value);
}

export function checkNames(value: unknown, name: string): asserts value is string[] {
  if (!Array.isArray(value)) throw wrongType(name, "an array of names", value);
  for (const [index, item] of value.entries()) checkName(item, `${name}[${index}]`);
}

/** Origins as browsers write them, so that they can be compared as strings. */
export function checkOrigins(value: unknown, name: string): asserts value is string[] {
  checkNames(value, name);
  for (const [index, item] of value.entries()) {
    if (item === "null" || !URL.canParse(item) || new URL(item).origin !== item) {
      throw wrongValue(`${name}[${index}]`, 'an origin such as "https://example.com"', item);
    }
  }
}

/** Runs `check` on a value unless it is undefined. */
export function optional(check: (value: unknown, name: string) => unknown) {
  return (value: unknown, name: string): void => {
    if (value !== undefined) check(value, name);
  };
}
