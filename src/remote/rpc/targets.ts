// What can be connected to or served on, and the part of that which every runtime has.

import { wrongType, wrongValue } from "../../common/arguments.js";
import type { Deadline } from "../wire/deadline.js";
import type { OpenChannel } from "./channels/channel.js";
import { type Port, PortChannel } from "./channels/port.js";
import { type Socket, WebSocketChannel, whenOpen } from "./channels/web-socket.js";
import type { ConnectOptions, ServeOptions, Situation } from "./options.js";
import type { Peer } from "./peer.js";
import type { Session, SessionContext } from "./session.js";

type Method = (...args: never[]) => unknown;

/**
 * A URL, an open descriptor, a `MessagePort`, a worker or a worker's scope, a `WebSocket`, or a
 * duplex stream of Node's. The connection takes it over, and closes it in the end.
 */
export type Target =
  | string
  | URL
  | number
  | { postMessage: Method }
  | { send: Method; readyState: number }
  | { write: Method; pipe: Method };

export interface Listening {
  readonly url: string;
  close(): Promise<void>;
}

/** One attempt to connect or to serve. */
export interface Attempt<Options> {
  /** "connect" or "serve", for errors. */
  readonly caller: string;
  readonly options: Options;
  readonly context: SessionContext;
  readonly deadline: Deadline;
  /** Takes each connection as soon as it is made. */
  accept(open: OpenChannel, peer?: Peer): Session;
}

/** What differs between runtimes. */
export interface Platform {
  defaultsFor(target: unknown): Situation["defaults"];
  /** Accepts one connection, or rejects and leaves nothing open. */
  connect(target: unknown, attempt: Attempt<ConnectOptions>): Promise<void>;
  /** Accepts one connection, or else listens. */
  serve(target: unknown, attempt: Attempt<ServeOptions>): Promise<Listening | undefined>;
}

export function hasMethods(target: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof Reflect.get(Object(target), name) === "function");
}

/** Splits a URL without parsing it, since the rest may be a file's path, to be taken as it is. */
export function splitUrl(target: unknown): { scheme: string; rest: string } | undefined {
  const match = typeof target === "string" ? /^([a-z][a-z\d]*):\/\/(.*)$/is.exec(target) : null;
  return match ? { scheme: String(match[1]).toLowerCase(), rest: String(match[2]) } : undefined;
}

export function isHttpUrl(target: unknown): target is string {
  const scheme = splitUrl(target)?.scheme;
  return scheme === "http" || scheme === "https";
}

export function parseUrl(target: string, caller: string): URL {
  try {
    return new URL(target);
  } catch {
    throw wrongValue(`${caller}: target`, "a valid URL", target);
  }
}

export function unknownTarget(target: unknown, urls: string, caller: string): Error {
  return typeof target === "string"
    ? wrongValue(`${caller}: target`, `a URL that starts with ${urls}`, target)
    : wrongType(`${caller}: target`, "a URL, a MessagePort, a worker or a WebSocket", target);
}

/** Leaves out a password or a query, which errors should not repeat. */
export function describeUrl({ protocol, host, pathname }: URL): string {
  return `${protocol}//${host}${pathname}`;
}

export function acceptWebSocket(
  socket: Socket,
  peer: string,
  attempt: Attempt<unknown>,
): Promise<void> {
  return whenOpen(socket, peer, attempt.deadline, () => {
    attempt.accept((events) => new WebSocketChannel(socket, attempt.context, events));
  });
}

/** Accepts a port, a worker or a WebSocket, known by its shape. Undefined for anything else. */
export function acceptObject(
  target: unknown,
  attempt: Attempt<unknown>,
): Promise<void> | undefined {
  if (hasMethods(target, "send", "close", "addEventListener")) {
    return acceptWebSocket(target as Socket, "the WebSocket's peer", attempt);
  }
  const canListen = hasMethods(target, "addEventListener") || hasMethods(target, "on");
  if (!canListen || !hasMethods(target, "postMessage")) return undefined;
  if (typeof Window === "function" && target instanceof Window) {
    // Any page can post to a window.
    throw wrongType(`${attempt.caller}: target`, "a MessagePort rather than a window", target);
  }
  attempt.accept((events) => new PortChannel(target as Port, attempt.context, events));
  return Promise.resolve();
}
