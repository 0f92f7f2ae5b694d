import type { Api } from "../api/api.js";
import { chunksOf } from "./bytes.js";
import type { Incoming } from "./exchange.js";
import { Gateway } from "./gateway.js";
import type { GatewayOptions } from "./gateway-options.js";
import { notFound } from "./responses.js";
import type { OpenSpool } from "./uploads.js";

/** Answers a request, and never rejects. A path that is none of the API's three gets a 404. */
export type FetchHandler = (request: Request) => Promise<Response>;

function toIncoming(request: Request, url: URL): Incoming {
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

export function fetchHandler(
  api: Api,
  options: GatewayOptions,
  openSpool: OpenSpool,
): FetchHandler {
  const gateway = new Gateway(api, options, openSpool, "createHandler");
  return async (request) => {
    const url = new URL(request.url);
    const entryPoint = gateway.entryPointAt(url.pathname);
    const { status, headers, body } = entryPoint
      ? await gateway.respond(entryPoint, toIncoming(request, url))
      : notFound();
    return new Response(body === "" || request.method === "HEAD" ? null : body, {
      status,
      headers,
    });
  };
}
