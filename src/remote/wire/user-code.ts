// A user's functions run inside a transport's event handlers, where nothing may be thrown.

import { checkObject, wrongValue } from "../../common/arguments.js";

/** Wraps a hook such as `onError`, so that what it throws or rejects with is only logged. */
export function guarded<Args extends unknown[]>(
  hook: (...args: Args) => unknown,
): (...args: Args) => void {
  return async (...args) => {
    try {
      await hook(...args);
    } catch (error) {
      console.error(error);
    }
  };
}

/** The text of whatever was thrown, without a stack trace. */
export function messageOf(thrown: unknown): string {
  try {
    const message = (thrown as Partial<Error> | null | undefined)?.message;
    return typeof message === "string" ? message : String(thrown);
  } catch {
    return "an error that cannot be shown";
  }
}

/** The same, fit to send. Half of a surrogate pair, which the cut may leave, is not valid text. */
export function sendableMessageOf(thrown: unknown, maxLength?: number): string {
  return messageOf(thrown)
    .slice(0, maxLength)
    .replace(/\p{Surrogate}/gu, "\ufffd");
}

/**
 * An object's own enumerable functions, as they are now, bound to it. Nothing inherited can ever be
 * found in a map. `name` is for errors, as in "serve: procedures".
 */
export function ownFunctions(
  object: object,
  name: string,
): ReadonlyMap<string, (...args: unknown[]) => unknown> {
  checkObject(object, name);
  const table = new Map<string, (...args: unknown[]) => unknown>();
  for (const [key, value] of Object.entries(object)) {
    if (typeof value === "function") table.set(key, value.bind(object));
  }
  if (table.size > 0) return table;
  const expected = "an object with functions of its own (a class's methods are not served)";
  throw wrongValue(name, expected, object);
}
