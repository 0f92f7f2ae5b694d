// Reads server addresses. The NATS client drops an address's scheme and login without a word, so it
// gets only hosts and ports. An address may hold a password, so no error here quotes one.

import { wrongType, wrongValue } from "../../../common/arguments.js";

export interface Address {
  /** The host, and the port if there is one. */
  readonly server: string;
  readonly wantsTls: boolean;
  /** What comes before the last "@", still percent-encoded. */
  readonly login: string | undefined;
}

export type Login = { user: string; pass: string } | { token: string };

const SCHEME = /^([a-z][a-z\d+.-]*):\/\//i;
const SCHEMES = ["nats", "tls", "tcp"];
/** A comma may be part of a password, so it separates addresses only before a scheme. */
const SEPARATOR = /,\s*(?=[a-z][a-z\d+.-]*:\/\/)/i;
const HOST_AND_PORT = /^(?:\[[\da-f:.]+\]|[^\s:/?#,[\]\\]+)(?::(\d+))?$/i;
const BARE_IPV6 = /^(?=.*::|(?:[^:]*:){6})[\da-f:.]+$/i;

function readAddress(text: string, name: string): Address {
  const [prefix = "", scheme = "nats"] = SCHEME.exec(text) ?? [];
  if (!SCHEMES.includes(scheme.toLowerCase())) {
    throw new RangeError(`natsBus: ${name} must have the scheme nats:// or tls://, or none`);
  }
  const rest = text.slice(prefix.length);
  const at = rest.lastIndexOf("@");
  const login = at > 0 ? rest.slice(0, at) : undefined;
  const server = rest.slice(at + 1).replace(/\/$/, "");
  const [found, port] = HOST_AND_PORT.exec(server) ?? BARE_IPV6.exec(server) ?? [];
  // A login such as "tls:/user:pass" is what is left of a mistyped scheme.
  const hasBrokenScheme = !prefix && /^(?:tls|nats):?\//i.test(rest);
  if (found === undefined || Number(port) > 65_535 || hasBrokenScheme) {
    throw new RangeError(
      `natsBus: ${name} must be [scheme://][user:pass@]host[:port], with a port of at most 65535`,
    );
  }
  return { server, wantsTls: scheme.toLowerCase() === "tls", login };
}

/** The NATS client would take an empty list, or an empty address, for its default address. */
export function readAddresses(servers: unknown): Address[] {
  const list: unknown = typeof servers === "string" ? [servers] : servers;
  if (!Array.isArray(list) || list.length === 0) {
    throw wrongType("natsBus: servers", "an address, or a list of one or more", servers);
  }
  const texts = Array.from(list, (server: unknown) => {
    if (typeof server !== "string") throw wrongType("natsBus: a server", "an address", server);
    if (server.trim() === "") throw wrongValue("natsBus: a server", "an address", server);
    return server.split(SEPARATOR);
  });
  return texts.flat().map((text, index) => readAddress(text.trim(), `address ${index + 1}`));
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new RangeError("natsBus: an address's login must be percent-encoded, with %25 for %");
  }
}

/** As in NATS's own tools, a name without a password is a token. `pass` is the option. */
export function loginIn(addresses: Address[], pass: string | undefined): Login | undefined {
  const [login, other] = new Set(addresses.flatMap((address) => address.login ?? []));
  if (login === undefined) return undefined;
  if (other !== undefined) {
    throw new RangeError("natsBus: the addresses have different logins, and a bus has only one");
  }
  const colon = login.indexOf(":");
  const user = percentDecoded(colon === -1 ? login : login.slice(0, colon));
  if (pass !== undefined) return { user, pass };
  return colon === -1 ? { token: user } : { user, pass: percentDecoded(login.slice(colon + 1)) };
}
