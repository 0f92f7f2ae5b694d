import type { IncomingMessage, ServerResponse } from "node:http";
import { keysOf, warnOfUnknownKeys } from "../../../common/option-keys.js";
import { concatenate } from "../../wire/http/bytes.js";
import { NodeIncoming, type NodeRequest, send, splitTarget } from "../../wire/http/node.js";
import { plainText } from "../../wire/http/responses.js";
import type { Api } from "../api/api.js";
import { type EntryPoint, Gateway } from "../http/gateway.js";
import type { GatewayOptions } from "../http/gateway-options.js";
import { GATEWAY_KEYS } from "../http/gateway-options.js";
import { notFound } from "../http/responses.js";
import { andThen } from "../maybe-promise.js";
import { report } from "../report.js";
import { spoolToFile } from "./files.js";
import { ParsedIncoming } from "./incoming.js";

/** A listener for Node's HTTP server. Other paths go to `next`, or get a 404 without one. */
export type NodeListener = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: () => void,
) => void;

/** Up to this length, gathering a body first is faster than streaming it, and as safe. */
const SHORT_BODY_BYTES = 64 * 1024;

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
  const listener = nodeListener(api, options, "toNodeListener");
  warnOfUnknownKeys(options, keysOf<GatewayOptions>(GATEWAY_KEYS), "toNodeListener: options");
  return listener;
}
