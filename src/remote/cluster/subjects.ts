// The subjects that every bus routes by. docs/rpc/cluster.md lists the same.

/** Every host answers on this protocol as well as on its own. */
export const DIRECT_PROTOCOL = "evwasm-direct";

/** NATS ends a connection whose subjects add up to some 4,000 bytes on one line. */
const MAX_TOKEN_LENGTH = 200;

const escapeUnit = (unit: string) => `_${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** FNV-1a, 64 bits. */
function digest(ascii: string): string {
  let hash = 0xcbf29ce484222325n;
  for (let i = 0; i < ascii.length; i++) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(ascii.charCodeAt(i))) * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, "0");
}

/** Any string as one token of a subject: never empty, and with no dot, wildcard or space. */
export function token(text: string): string {
  const escaped = text.replace(/[^A-Za-z0-9-]/g, escapeUnit) || "_";
  if (escaped.length <= MAX_TOKEN_LENGTH) return escaped;
  return `${escaped.slice(0, MAX_TOKEN_LENGTH)}~${digest(escaped)}`;
}

/** The subjects of one network mask. */
export class Subjects {
  readonly #root: string;

  constructor(networkMask: string) {
    this.#root = `evwasm.${token(networkMask)}`;
  }

  /** For broadcasts. */
  all(protocol: string): string {
    return `${this.#root}.all.${token(protocol)}`;
  }

  /** For probes that any host may answer. */
  any(protocol: string): string {
    return `${this.#root}.any.${token(protocol)}`;
  }

  /** For probes that only the host with this id may answer. */
  id(protocol: string, id: number): string {
    return `${this.#root}.id.${token(protocol)}.${id}`;
  }

  /** For calls and pings. A restarted host has the same id, but is another instance. */
  host(instance: string): string {
    return `${this.#root}.host.${instance}`;
  }

  /** The start of a client's reply subjects. One more token says what is being answered. */
  replyPrefix(instance: string): string {
    return `${this.#root}.reply.${instance}.`;
  }
}
