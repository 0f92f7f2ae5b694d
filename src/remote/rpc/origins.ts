// The `origins` option. A page of any site can open a WebSocket, or post to any address.

import { wrongType, wrongValue } from "../../common/arguments.js";
import { guarded } from "../wire/user-code.js";
import type { ServeOptions } from "./options.js";

/** As browsers send it. Schemes such as an extension's have no origin that `URL` knows of. */
function normalOrigin(origin: unknown, caller: string): string {
  if (origin === "null") return origin;
  const url = typeof origin === "string" && URL.canParse(origin) ? new URL(origin) : undefined;
  if (url?.host && !url.host.includes("*")) return `${url.protocol}//${url.host}`;
  throw wrongValue(`${caller}: each of origins`, 'an origin such as "https://example.com"', origin);
}

export function originTest(
  { origins = [], onError }: ServeOptions,
  caller: string,
): (origin: string) => boolean {
  if (origins === "*") return () => true;
  if (Array.isArray(origins)) {
    const allowed = new Set(origins.map((origin) => normalOrigin(origin, caller)));
    return (origin) => allowed.has(origin);
  }
  if (typeof origins !== "function") {
    throw wrongType(`${caller}: origins`, 'a list, a function or "*"', origins);
  }
  return (origin) => {
    try {
      // Strictly, so that an async test's promise lets nobody in.
      return origins(origin) === true;
    } catch (error) {
      guarded(onError ?? console.error)(error, undefined);
      return false;
    }
  };
}
