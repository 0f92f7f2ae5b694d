import type { IncomingMessage, ServerResponse } from "node:http";
import type { Api } from "../api/api.js";
import { concatenate } from "../http/bytes.js";
import type { Outgoing } from "../http/exchange.js";
import { type EntryPoint, Gateway } from "../http/gateway.js";
import type { GatewayOptions } from "../http/gateway-options.js";
import { notFound, plainText } from "../http/responses.js";
import { andThen } from "../maybe-promise.js";
import { report } from "../report.js";
import { spoolToFile } from "./files.js";
import { NodeIncoming, type NodeRequest, ParsedIncoming } from "./incoming.js";

/** A listener for Node's HTTP server. Other paths go to `next`, or get a 404 without one. */
export type NodeListener = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: () => void,
) => void;

const NO_CONTENT = 204;

/** Up to this length, gathering a body first is faster than streaming it, and as safe. */
const SHORT_BODY_BYTES = 64 * 1024;

function send(request: IncomingMessage, response: ServerResponse, outgoing: Outgoing): void {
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
  // One plain write. `end(body)` adds an empty second one, and so takes the slower `writev`.
  response.cork();
  if (body !== "") response.write(body);
  response.uncork();
  response.end();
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
  const { config } = gateway;

  function respond(entryPoint: EntryPoint, incoming: NodeIncoming, response: ServerResponse): void {
    andThen(gateway.respond(entryPoint, incoming), (outgoing) => {
      try {
        send(incoming.native, response, outgoing);
      } catch (error) {
        report(config, error);
        response.destroy();
      }
    });
  }

  return (request: NodeRequest, response, next) => {
    const [path, query] = splitTarget(request.url ?? "/");
    const entryPoint = gateway.entryPointAt(path);
    if (!entryPoint) return next ? next() : send(request, response, notFound());

    if (request.readableEnded) {
      if (request.body !== undefined || request.method !== "POST") {
        return respond(entryPoint, new ParsedIncoming(request, query), response);
      }
      report(config, new Error(`${caller}: something else has read the request's body`));
      return send(request, response, plainText(500, "the server failed"));
    }
    const length = Number(request.headers["content-length"]);
    const isShort = length <= SHORT_BODY_BYTES && length <= config.maxBodyBytes;
    if (!isShort) return respond(entryPoint, new NodeIncoming(request, query), response);

    const chunks: Buffer[] = [];
    request.on("data", (chunk: Buffer) => chunks.push(chunk));
    request.on("end", () => {
      respond(entryPoint, new NodeIncoming(request, query, concatenate(chunks)), response);
    });
    if (request.isPaused()) request.resume();
  };
}

/**
 * Serves the API inside an existing Node server, or as Express or Connect middleware. Uploads go to
 * temporary files, which are removed before the reply is sent. Throws for bad options.
 */
export function toNodeListener(api: Api, options: GatewayOptions = {}): NodeListener {
  return nodeListener(api, options, "toNodeListener");
}
