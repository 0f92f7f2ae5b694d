import { checkInteger, wrongType, wrongValue } from "../../../common/arguments.js";
import { checkName, optional } from "../checks.js";
import type { Config } from "../config.js";
import { MAX_PORT, originOf } from "../http/origin-of.js";
import type { ClientOptions } from "./options.js";

function fromUrl(url: string | URL, apiPath: string): URL {
  if (typeof url !== "string" && !(url instanceof URL))
    throw wrongType("connect: url", "a URL", url);
  // Deno throws on reading `location` unless it was given one.
  const page =
    "document" in globalThis || "importScripts" in globalThis ? location.href : undefined;
  const parsed = URL.canParse(url, page) ? new URL(url, page) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol)) {
    throw wrongValue("connect: url", "an http: or https: URL", String(url));
  }
  if (parsed.username || parsed.password) {
    throw new RangeError(
      "connect: url must hold no user or password; give an Authorization header",
    );
  }
  return parsed.pathname === "/" && parsed.search === "" ? new URL(apiPath, parsed) : parsed;
}

/** Where the declaration is. Undefined if the options name no server. */
export function declarationUrl(options: ClientOptions, { apiPath }: Config): URL | undefined {
  const { url, host, port, proto = "http" } = options;
  const hasParts = (host ?? port ?? options.proto) !== undefined;
  if (url !== undefined) {
    if (hasParts) throw new TypeError("connect: url excludes host, port and proto");
    return fromUrl(url, apiPath);
  }
  if (!hasParts) return undefined;

  checkName(host, "connect: host");
  optional((value, name) => checkInteger(value, MAX_PORT, name))(port, "connect: port");
  if (proto !== "http" && proto !== "https")
    throw wrongValue("connect: proto", '"http" or "https"', proto);
  const origin = originOf(proto, host, port);
  if (/[/\\?#@]/.test(host) || !URL.canParse(origin)) {
    throw wrongValue("connect: host", "a name or an address", host);
  }
  return new URL(apiPath, origin);
}
