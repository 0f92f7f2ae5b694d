import type { NodeConnectionOptions } from "@nats-io/transport-node";
import { checkFunction, wrongNumber, wrongType, wrongValue } from "../../../common/arguments.js";
import { keysOf, refuseUnknownKeys, warnOfUnknownKeys } from "../../../common/option-keys.js";
import type { LoopOption } from "../../wire/loop-lease.js";
import { type Address, loginIn, readAddresses } from "./nats-addresses.js";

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
  /**
   * One address or several, such as "nats://127.0.0.1:4222" or "tls://user:pass@host". One that has
   * `tls://` makes TLS a condition for all. There is no default.
   */
  servers: string | readonly string[];
  /** How long the server may take to accept a connection, or to confirm a send. Default 10. */
  timeout?: number | undefined;
  /** The time between two attempts to reconnect to a server. Default 0.5. */
  reconnectTimeWait?: number | undefined;
  /** How often to try each server before the bus closes. Default: for ever. */
  maxReconnectAttempts?: number | undefined;
  /** The time between two pings. After `maxPingOut` unanswered ones it reconnects. Default 10. */
  pingInterval?: number | undefined;
  /**
   * Hears what the server refuses, such as a subject without permission, and why the bus gives up
   * reconnecting. The default logs it.
   */
  onError?: ((error: Error) => void) | undefined;
}

/** The NATS client's other options reach it too, so they are no typos. */
const OPTION_KEYS = keysOf<NatsBusOptions & NodeConnectionOptions>({
  loop: true,
  onError: true,
  authenticator: true,
  debug: true,
  maxPingOut: true,
  maxReconnectAttempts: true,
  name: true,
  noEcho: true,
  noRandomize: true,
  pass: true,
  pedantic: true,
  pingInterval: true,
  port: true,
  reconnect: true,
  reconnectDelayHandler: true,
  reconnectJitter: true,
  reconnectJitterTLS: true,
  reconnectTimeWait: true,
  servers: true,
  timeout: true,
  tls: true,
  token: true,
  user: true,
  verbose: true,
  waitOnFirstConnect: true,
  ignoreClusterUpdates: true,
  inboxPrefix: true,
  ignoreAuthErrorAbort: true,
  noAsyncTraces: true,
  resolve: true,
  reconnectToServer: true,
});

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

/** Those above, and the rest of the NATS client's, which also reach it. */
const KNOWN_OPTIONS = [
  ...["servers", "timeout", "reconnectTimeWait", "maxReconnectAttempts", "pingInterval"],
  ...["onError", "loop", "tls", "authenticator", "user", "pass", "token", "name", "reconnect"],
  ...["maxPingOut", "noRandomize", "waitOnFirstConnect", "ignoreClusterUpdates"],
  ...["ignoreAuthErrorAbort", "reconnectDelayHandler", "reconnectJitter", "reconnectJitterTLS"],
  ...["reconnectToServer", "resolve", "inboxPrefix", "noAsyncTraces", "noEcho", "pedantic"],
  ...["verbose", "debug"],
];

const hasLogin = ({ user, token, authenticator }: NodeConnectionOptions) =>
  Boolean(user || token || authenticator);

/** A login must not go out in clear, or into a log, by mistake. */
function checkLoginIsSafe({ debug, tls }: NodeConnectionOptions, given: NatsBusOptions): void {
  if (debug) throw new RangeError("natsBus: debug would print the login");
  if (tls) return;
  if (tls !== undefined && tls !== null && tls !== false) {
    throw wrongType("natsBus: tls", "an object, or null for none", tls);
  }
  // Any of them may have been meant to ask for TLS.
  refuseUnknownKeys(given, KNOWN_OPTIONS, "natsBus: options");
}

/** The user's options for the NATS client, and what the addresses add to them. */
function clientOptions(passed: PassedOptions, addresses: Address[]): NodeConnectionOptions {
  // An undefined option would replace the NATS client's default.
  const given = Object.entries(passed).filter(([, value]) => value !== undefined);
  const options: NodeConnectionOptions = Object.fromEntries(given);
  if (!hasLogin(options)) Object.assign(options, loginIn(addresses, options.pass));
  // It holds for every server, or a reconnect could send the login in clear.
  if (addresses.some(({ wantsTls }) => wantsTls)) {
    const { tls = {} } = options;
    if (!tls) throw wrongValue("natsBus: tls", "an object for a tls:// address", tls);
    options.tls = tls;
  }
  return options;
}

/** @internal As the NATS client takes them, so times are milliseconds. */
export interface NatsSettings extends NodeConnectionOptions {
  servers: string[];
  timeout: number;
  reconnectTimeWait: number;
  pingInterval: number;
}

/** @internal Checks a user's options, and spells them for the NATS client. */
export function connectionOptions(options: NatsBusOptions): NatsSettings {
  // An address in their place may hold a password, which the next check would quote.
  if (typeof options === "string") {
    throw new TypeError("natsBus: options must be an object such as { servers }, got a string");
  }
  warnOfUnknownKeys(options, OPTION_KEYS, "natsBus: options");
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
  const addresses = readAddresses(servers);
  // `passed` has own properties alone, and an inherited `tls` must not be lost.
  const forClient = clientOptions({ ...passed, tls: options.tls }, addresses);
  if (hasLogin(forClient)) checkLoginIsSafe(forClient, options);
  return {
    ...forClient,
    servers: addresses.map(({ server }) => server),
    timeout: milliseconds(timeout, "timeout"),
    reconnectTimeWait: milliseconds(reconnectTimeWait, "reconnectTimeWait"),
    maxReconnectAttempts: forEver ? -1 : maxReconnectAttempts,
    pingInterval: milliseconds(pingInterval, "pingInterval"),
    // Hosts and clients on one connection must hear one another.
    noEcho: false,
  };
}
