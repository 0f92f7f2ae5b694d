import { keysOf, warnOfUnknownKeys } from "../../../common/option-keys.js";
import { toIncoming, toResponse } from "../../wire/http/fetch.js";
import type { Api } from "../api/api.js";
import { Gateway } from "./gateway.js";
import type { GatewayOptions } from "./gateway-options.js";
import { GATEWAY_KEYS } from "./gateway-options.js";
import { notFound } from "./responses.js";
import type { OpenSpool } from "./uploads.js";

/** Answers a request, and never rejects. A path that is none of the API's three gets a 404. */
export type FetchHandler = (request: Request) => Promise<Response>;

export function fetchHandler(
  api: Api,
  options: GatewayOptions,
  openSpool: OpenSpool,
): FetchHandler {
  const gateway = new Gateway(api, options, openSpool, "createHandler");
  warnOfUnknownKeys(options, keysOf<GatewayOptions>(GATEWAY_KEYS), "createHandler: options");
  return async (request) => {
    const url = new URL(request.url);
    const entryPoint = gateway.entryPointAt(url.pathname);
    const outgoing = entryPoint
      ? await gateway.respond(entryPoint, toIncoming(request, url))
      : notFound();
    return toResponse(request, outgoing);
  };
}
