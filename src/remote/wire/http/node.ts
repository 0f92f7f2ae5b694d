// The contract of exchange.ts, on Node's HTTP server.

import type { IncomingMessage, ServerResponse } from "node:http";
import { paced } from "../pacer.js";
import type { Chunks } from "./bytes.js";
import type { Incoming, Outgoing } from "./exchange.js";

const NO_CONTENT = 204;

/** With what Express and its body parsers add. */
export type NodeRequest = IncomingMessage & { baseUrl?: string; body?: unknown };

export class NodeIncoming implements Incoming {
  readonly native: NodeRequest;
  readonly method: string;
  readonly query: string;
  readonly body: Uint8Array | undefined;

  constructor(request: NodeRequest, query: string, body?: Uint8Array) {
    this.native = request;
    this.method = request.method ?? "GET";
    this.query = query;
    this.body = body;
  }

  get mountPath(): string | undefined {
    return this.native.baseUrl;
  }

  header(name: string): string | undefined {
    const { headers } = this.native;
    // HTTP/2 has another name for it.
    const value = headers[name] ?? (name === "host" ? headers[":authority"] : undefined);
    return Array.isArray(value) ? value.join(", ") : value;
  }

  headerNames(): string[] {
    return Object.keys(this.native.headers);
  }

  chunks(): Chunks {
    return this.body ? [this.body] : paced(this.native.iterator({ destroyOnReturn: false }));
  }
}

export function send(
  request: IncomingMessage,
  response: ServerResponse,
  outgoing: Outgoing<string | Uint8Array>,
): void {
  // A client that is still sending reads no reply until it has finished, so the rest is dropped.
  if (!request.readableEnded) request.resume();
  // A method may have answered by itself, through `env.request`.
  if (response.headersSent) return;
  const { status, headers, body } = outgoing;
  // Node writes these fastest when no other header was set one by one.
  const framing = status === NO_CONTENT ? [] : ["content-length", `${Buffer.byteLength(body)}`];
  for (const header of headers) {
    if (header[0] === "content-type") framing.push(header[0], header[1]);
    else response.appendHeader(...header);
  }
  response.writeHead(status, framing);
  // On Deno, an encrypted response that was corked never finishes, and holds up its socket.
  if ("encrypted" in request.socket) {
    response.end(body);
    return;
  }
  // One plain write. `end(body)` adds an empty second one, and so takes the slower `writev`.
  response.cork();
  if (body !== "") response.write(body);
  response.uncork();
  response.end();
}

/** The request's target is a whole URL if the client takes the server for a proxy. */
export function splitTarget(target: string): [path: string, query: string] {
  if (target[0] !== "/" && URL.canParse(target)) {
    const { pathname, search } = new URL(target);
    return [pathname, search.slice(1)];
  }
  const mark = target.indexOf("?");
  return mark === -1 ? [target, ""] : [target.slice(0, mark), target.slice(mark + 1)];
}
