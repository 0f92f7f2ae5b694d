import type { NodeConnectionOptions } from "@nats-io/transport-node";
import {
  checkFunction,
  checkObject,
  wrongNumber,
  wrongType,
  wrongValue,
} from "../../../common/arguments.js";
import type { LoopOption } from "../../wire/loop-lease.js";

/** The NATS client's options that mean the same here. */
type PassedOptions = Pick<
  NodeConnectionOptions,
  | "authenticator"
  | "ignoreAuthErrorAbort"
  | "ignoreClusterUpdates"
  | "maxPingOut"
  | "name"
  | "noRandomize"
  | "pass"
  | "reconnect"
  | "tls"
  | "token"
  | "user"
  | "waitOnFirstConnect"
>;

/** The options of `natsBus()`. The names are the NATS client's, but all times are seconds. */
export interface NatsBusOptions extends PassedOptions, LoopOption {
  /** One address or several, such as "nats://127.0.0.1:4222". There is no default. */
  servers: string | readonly string[];
  /** How long the server may take to accept a connection, or to confirm a send. Default 10. */
  timeout?: number | undefined;
  /** The time between two attempts to reconnect to a server. Default 0.5. */
  reconnectTimeWait?: number | undefined;
  /** How often to try each server before the bus closes. Default: for ever. */
  maxReconnectAttempts?: number | undefined;
  /** The time between two pings. After `maxPingOut` unanswered ones it reconnects. Default 10. */
  pingInterval?: number | undefined;
  /** Hears what the server complains of, such as a missing permission. The default logs it. */
  onError?: ((error: Error) => void) | undefined;
}

/** The longest that the NATS client's timers can wait. */
const MAX_SECONDS = 2_000_000;

function milliseconds(seconds: unknown, name: string): number {
  if (typeof seconds !== "number" || !(seconds > 0 && seconds <= MAX_SECONDS)) {
    throw wrongNumber(
      `natsBus: ${name}`,
      `more than 0 and at most ${MAX_SECONDS} seconds`,
      seconds,
    );
  }
  return Math.ceil(seconds * 1000);
}

/** The NATS client would take an empty list, or an empty address, for its default address. */
function serverList(servers: unknown): string[] {
  const list: unknown = typeof servers === "string" ? [servers] : servers;
  if (!Array.isArray(list) || list.length === 0) {
    throw wrongType("natsBus: servers", "an address, or a list of one or more", servers);
  }
  return Array.from(list, (server: unknown) => {
    if (typeof server !== "string") throw wrongType("natsBus: a server", "an address", server);
    if (server.trim() === "") throw wrongValue("natsBus: a server", "an address", server);
    return server.trim();
  });
}

/** @internal Checks a user's options, and spells them for the NATS client. */
export function connectionOptions(
  options: NatsBusOptions,
): NodeConnectionOptions & { servers: string[]; timeout: number } {
  checkObject(options, "natsBus: options");
  const {
    servers,
    timeout = 10,
    reconnectTimeWait = 0.5,
    maxReconnectAttempts = Infinity,
    pingInterval = 10,
    onError,
    loop: _loop,
    ...passed
  } = options;
  if (onError !== undefined) checkFunction(onError, "natsBus: onError");
  const forEver = maxReconnectAttempts === Infinity;
  if (!forEver && !(Number.isInteger(maxReconnectAttempts) && maxReconnectAttempts > 0)) {
    const expected = "a positive integer or Infinity";
    throw wrongNumber("natsBus: maxReconnectAttempts", expected, maxReconnectAttempts);
  }
  // An undefined option would replace the NATS client's default.
  const given = Object.entries(passed).filter(([, value]) => value !== undefined);
  return {
    ...Object.fromEntries(given),
    servers: serverList(servers),
    timeout: milliseconds(timeout, "timeout"),
    reconnectTimeWait: milliseconds(reconnectTimeWait, "reconnectTimeWait"),
    maxReconnectAttempts: forEver ? -1 : maxReconnectAttempts,
    pingInterval: milliseconds(pingInterval, "pingInterval"),
    // Hosts and clients on one connection must hear one another.
    noEcho: false,
  };
}
