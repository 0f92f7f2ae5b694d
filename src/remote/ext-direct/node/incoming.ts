import type { IncomingMessage } from "node:http";
import { isRecord } from "../checks.js";
import type { Chunks } from "../http/bytes.js";
import type { Incoming } from "../http/exchange.js";
import { parseHeader } from "../http/headers.js";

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
    return this.body ? [this.body] : this.native.iterator({ destroyOnReturn: false });
  }
}

function writeOut({ body = "", headers }: NodeRequest): Uint8Array {
  if (body instanceof Uint8Array) return body;
  if (typeof body === "string") return Buffer.from(body);
  const isUrlencoded = /urlencoded/i.test(headers["content-type"] ?? "") && isRecord(body);
  if (!isUrlencoded) return Buffer.from(JSON.stringify(body));
  const textOf = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value));
  const fields = Object.entries(body).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, textOf(value)]),
  );
  return Buffer.from(String(new URLSearchParams(fields)));
}

/** A request whose body some middleware has parsed already. It is written out again, on demand. */
export class ParsedIncoming extends NodeIncoming {
  override header(name: string): string | undefined {
    if (name === "content-encoding") return undefined;
    const value = super.header(name);
    const isDecoded = name === "content-type" && !(this.native.body instanceof Uint8Array);
    return isDecoded ? `${parseHeader(value).value}; charset=utf-8` : value;
  }

  override *chunks(): Generator<Uint8Array> {
    yield writeOut(this.native);
  }
}
