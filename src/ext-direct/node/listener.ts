import type { IncomingMessage, ServerResponse } from "node:http";
import type { Api } from "../api/api.js";
import { isRecord } from "../checks.js";
import { collect } from "../http/bytes.js";
import type { Incoming, Outgoing } from "../http/exchange.js";
import { Gateway, notFound, plainText } from "../http/gateway.js";
import type { GatewayOptions } from "../http/gateway-options.js";
import { parseHeader } from "../http/headers.js";
import { report } from "../report.js";
import { spoolToFile } from "./files.js";

/** A listener for Node's HTTP server. Other paths go to `next`, or get a 404 without one. */
export type NodeListener = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: () => void,
) => void;

/** With what Express and its body parsers add. */
type NodeRequest = IncomingMessage & { baseUrl?: string; body?: unknown };

class NodeIncoming implements Incoming {
  readonly native: NodeRequest;
  readonly method: string;
  readonly query: string;

  constructor(request: NodeRequest, query: string) {
    this.native = request;
    this.method = request.method ?? "GET";
    this.query = query;
  }

  get mountPath(): string | undefined {
    return this.native.baseUrl;
  }

  header(name: string): string | undefined {
    const value = this.native.headers[name];
    return Array.isArray(value) ? value.join(", ") : value;
  }

  headerNames(): string[] {
    return Object.keys(this.native.headers);
  }

  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array> {
    return this.native.iterator({ destroyOnReturn: false });
  }

  /** With events, as iterating over the request takes longer than all the rest of a call. */
  bytes(limit: number): Promise<Uint8Array | undefined> {
    return new Promise((resolve, reject) => {
      const chunks: Buffer[] = [];
      let size = 0;
      this.native
        .on("data", (chunk: Buffer) => {
          size += chunk.length;
          if (size <= limit) chunks.push(chunk);
          else resolve(undefined);
        })
        .on("end", () => resolve(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)))
        .on("error", reject)
        .resume();
    });
  }
}

/** A request whose body some middleware has parsed already. The body is written out again. */
class ParsedIncoming extends NodeIncoming {
  override header(name: string): string | undefined {
    if (name === "content-encoding") return undefined;
    const value = super.header(name);
    const isDecoded = name === "content-type" && !(this.native.body instanceof Uint8Array);
    return isDecoded ? `${parseHeader(value).value}; charset=utf-8` : value;
  }

  override chunks(): Uint8Array[] {
    const { body } = this.native;
    if (body instanceof Uint8Array) return [body];
    if (typeof body === "string") return [Buffer.from(body)];
    const isUrlencoded = this.header("content-type")?.includes("urlencoded") && isRecord(body);
    if (!isUrlencoded) return [Buffer.from(JSON.stringify(body))];
    const textOf = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value));
    const fields = Object.entries(body).flatMap(([name, values]) =>
      [values].flat().map((value) => [name, textOf(value)]),
    );
    return [Buffer.from(String(new URLSearchParams(fields)))];
  }

  override bytes(limit: number): Promise<Uint8Array | undefined> {
    return collect(this.chunks(), limit);
  }
}

function send(request: IncomingMessage, response: ServerResponse, outgoing: Outgoing): void {
  // A client that is still sending reads no reply until it has finished, so the rest is dropped.
  request.resume();
  // A method may have answered by itself, through `env.request`.
  if (response.headersSent) return;
  const { status, headers, body } = outgoing;
  for (const [name, value] of headers) {
    if (name === "content-type") response.setHeader(name, value);
    else response.appendHeader(name, value);
  }
  response.statusCode = status;
  response.end(body);
}

/** The request's target is a whole URL if the client takes the server for a proxy. */
function splitTarget(target: string): [path: string, query: string] {
  if (target[0] !== "/" && URL.canParse(target)) {
    const { pathname, search } = new URL(target);
    return [pathname, search.slice(1)];
  }
  const mark = target.indexOf("?");
  return mark === -1 ? [target, ""] : [target.slice(0, mark), target.slice(mark + 1)];
}

export function nodeListener(api: Api, options: GatewayOptions, caller: string): NodeListener {
  const gateway = new Gateway(api, options, spoolToFile, caller);
  return (request: NodeRequest, response, next) => {
    const [path, query] = splitTarget(request.url ?? "/");
    const entryPoint = gateway.entryPointAt(path);
    if (!entryPoint) return next ? next() : send(request, response, notFound());

    const wasRead = request.readableEnded && request.method === "POST";
    if (wasRead && request.body === undefined) {
      report(gateway.config, new Error(`${caller}: something else has read the request's body`));
      return send(request, response, plainText(500, "the server failed"));
    }
    const incoming = new (wasRead ? ParsedIncoming : NodeIncoming)(request, query);
    gateway.respond(entryPoint, incoming).then((outgoing) => {
      try {
        send(request, response, outgoing);
      } catch (error) {
        report(gateway.config, error);
        response.destroy();
      }
    });
  };
}

/**
 * Serves the API inside an existing Node server, or as Express or Connect middleware. Uploads go to
 * temporary files, which are removed before the reply is sent. Throws for bad options.
 */
export function toNodeListener(api: Api, options: GatewayOptions = {}): NodeListener {
  return nodeListener(api, options, "toNodeListener");
}
