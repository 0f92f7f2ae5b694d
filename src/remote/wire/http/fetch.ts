// The contract of exchange.ts, on the standard `Request` and `Response`.

import { chunksOf } from "./bytes.js";
import type { Incoming, Outgoing } from "./exchange.js";

export function toIncoming(request: Request, url: URL): Incoming {
  return {
    method: request.method,
    query: url.search.slice(1),
    native: request,
    // Over HTTP/2, and in a request made by hand, only the URL has the host.
    header: (name) => request.headers.get(name) ?? (name === "host" ? url.host : undefined),
    headerNames: () => [...request.headers.keys()],
    chunks: () => chunksOf(request.body),
  };
}

export function toResponse(request: Request, outgoing: Outgoing<string | Uint8Array>): Response {
  const { status, headers, body } = outgoing;
  const isEmpty = body === "" || request.method === "HEAD";
  return new Response(isEmpty ? null : (body as BodyInit), { status, headers });
}
