// Sources are recognised and typed by shape, so that any runtime's or library's will do.

import { checkObject, wrongType } from "../common/arguments.js";
import { adaptMessagePort } from "./message-port.js";
import { adaptNodeStream } from "./node-stream.js";
import { type Adapter, type Link, Pollable } from "./pollable.js";
import { adaptWebSocket } from "./web-socket.js";
import { adaptWebStreams } from "./web-streams.js";

type Method = (...args: never[]) => unknown;

/** A Node stream or socket, a web stream or a pair of them, a `MessagePort` or a `WebSocket`. */
export type PollableSource =
  | { on: Method; destroy: Method }
  | { getReader: Method }
  | { getWriter: Method }
  | { readable: { getReader: Method }; writable: { getWriter: Method } }
  | { postMessage: Method; start: Method }
  | { send: Method; bufferedAmount: number };

// Two readers of one source would steal each other's data.
const made = new WeakMap<object, Pollable>();

function has(source: unknown, ...methods: string[]): boolean {
  return methods.every((name) => typeof Reflect.get(Object(source), name) === "function");
}

function adapt(source: object, link: Link): Adapter<unknown, unknown> {
  const { readable, writable } = source as ReadableWritablePair;
  if (has(source, "getReader")) return adaptWebStreams(source as ReadableStream, undefined, link);
  if (has(source, "getWriter")) return adaptWebStreams(undefined, source as WritableStream, link);
  if (has(readable, "getReader") && has(writable, "getWriter")) {
    return adaptWebStreams(readable, writable, link);
  }
  if (has(source, "postMessage", "start")) return adaptMessagePort(source as MessagePort, link);
  if (has(source, "send", "addEventListener")) return adaptWebSocket(source as WebSocket, link);
  if (has(source, "on", "destroy", "pipe")) return adaptNodeStream(source, link);
  throw wrongType("pollable: source", "a stream, a MessagePort or a WebSocket", source);
}

/**
 * Makes a source fit for `io`, and takes over reading from it. The same source always gives the
 * same `Pollable`. The type arguments say what it reads and writes.
 */
export function pollable<In = unknown, Out = In>(source: PollableSource): Pollable<In, Out> {
  checkObject(source, "pollable: source");
  const result = made.get(source) ?? new Pollable((link) => adapt(source, link));
  made.set(source, result);
  return result as Pollable<In, Out>;
}
