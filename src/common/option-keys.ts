// The one check for mistyped options. `name` is the call and the argument, as in "Loop: options".

import { checkObject } from "./arguments.js";
import { warnOnce } from "./warn-once.js";

/** How many characters must be added, removed or changed to turn one word into the other. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const character of from) {
    const above = row;
    row = [(above[0] as number) + 1];
    for (let index = 0; index < to.length; index++) {
      const change = (above[index] as number) + Number(character !== to[index]);
      row.push(Math.min(change, (above[index + 1] as number) + 1, (row[index] as number) + 1));
    }
  }
  return row[to.length] as number;
}

function nearestTo(key: string, known: readonly string[]): string {
  return known.toSorted((a, b) => editDistance(key, a) - editDistance(key, b))[0] as string;
}

export function describeUnknownKey(
  key: string,
  known: readonly string[],
  name: string,
  hint = `did you mean "${nearestTo(key, known)}"?`,
): string {
  return `${name.replace(": options", "")}: there is no option ${JSON.stringify(key)}; ${hint}`;
}

/** Gives `advice` in place of the nearest known key, if that is too far off to be a typo. */
export function adviseOnUnknownKey(
  key: string,
  known: readonly string[],
  name: string,
  advice: string,
): string {
  const isTypo = editDistance(key, nearestTo(key, known)) * 2 <= key.length;
  return describeUnknownKey(key, known, name, isTypo ? undefined : advice);
}

/** The keys of `Options`, in a form that lets the compiler see that none is missing. */
export function keysOf<Options>(keys: Record<keyof Options, true>): readonly string[] {
  return Object.keys(keys);
}

function checkKeys(
  options: object,
  known: readonly string[],
  name: string,
  react: typeof warn,
): void {
  checkObject(options, name);
  // Unlike `Object.keys`, this allocates nothing, and a watcher's constructor can be a hot path.
  for (const key in options) {
    if (!known.includes(key) && Object.hasOwn(options, key)) react(key, known, name);
  }
}

function refuse(key: string, known: readonly string[], name: string): never {
  throw new TypeError(describeUnknownKey(key, known, name));
}

function warn(key: string, known: readonly string[], name: string): void {
  warnOnce(`${name} ${key}`, () => `evwasm: ${describeUnknownKey(key, known, name)}`);
}

/** Throws unless `options` is an object with known keys alone. */
export function refuseUnknownKeys(options: object, known: readonly string[], name: string): void {
  checkKeys(options, known, name, refuse);
}

/** Like `refuseUnknownKeys`, for calls that have always ignored such a key: it warns once of each. */
export function warnOfUnknownKeys(options: object, known: readonly string[], name: string): void {
  checkKeys(options, known, name, warn);
}
