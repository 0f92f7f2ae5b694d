// A peer chooses its ids, and could choose ones that collide in a `Map`. V8 hashes only strings with
// a secret seed, and only up to a length.

import { MAX_HASHED_LENGTH } from "../../wire/codecs/collisions.js";

/** Small integers are too common to make strings of, so they move by a distance that is secret. */
const SHIFT = Math.floor(Math.random() * 2 ** 29);

/** What to file a call under. Undefined if it has no id, or one too long to look for. */
export function keyOf(id: unknown): number | string | undefined {
  if (typeof id === "number" && (id | 0) === id) return id + SHIFT;
  if (id === undefined || (typeof id === "object" && id !== null)) return undefined;
  const key = `${typeof id} ${id}`;
  return key.length > MAX_HASHED_LENGTH ? undefined : key;
}
