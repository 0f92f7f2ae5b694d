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

function describeUnknown(key: string, known: readonly string[], name: string): string {
  const [nearest] = known.toSorted((a, b) => editDistance(key, a) - editDistance(key, b));
  return `${name} has the unknown key "${key}" (the nearest is "${nearest}")`;
}

/** Throws unless `options` is an object with known keys alone. */
export function refuseUnknownKeys(options: object, known: readonly string[], name: string): void {
  checkObject(options, name);
  for (const key of Object.keys(options)) {
    if (!known.includes(key)) throw new TypeError(describeUnknown(key, known, name));
  }
}

/** Like `refuseUnknownKeys`, for calls that have always ignored such a key: it warns once of each. */
export function warnOfUnknownKeys(options: object, known: readonly string[], name: string): void {
  checkObject(options, name);
  // Unlike `Object.keys`, this allocates nothing, and a watcher's constructor can be a hot path.
  for (const key in options) {
    if (!known.includes(key) && Object.hasOwn(options, key)) warnOfKey(key, known, name);
  }
}

function warnOfKey(key: string, known: readonly string[], name: string): void {
  warnOnce(`${name} ${key}`, () => `evwasm: ${describeUnknown(key, known, name)}`);
}
