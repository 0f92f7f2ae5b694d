import { createServer, type RequestListener, type Server } from "node:http";
import { createServer as createSecureServer, type ServerOptions } from "node:https";
import { checkFunction, checkInteger } from "../../../common/arguments.js";
import { keysOf, warnOfUnknownKeys } from "../../../common/option-keys.js";
import { listenWith } from "../../wire/sockets.js";
import type { TlsOptions } from "../../wire/tls-options.js";
import type { Api } from "../api/api.js";
import { checkName, checkRecord, optional } from "../checks.js";
import type { GatewayOptions } from "../http/gateway-options.js";
import { GATEWAY_KEYS } from "../http/gateway-options.js";
import { MAX_PORT, originOf } from "../http/origin-of.js";
import { nodeListener } from "./listener.js";

/** The options of `listen()`. */
export interface ListenOptions extends GatewayOptions {
  /** Default: `127.0.0.1`, which other machines cannot reach. */
  host?: string | undefined;
  /** Default: any free one. */
  port?: number | undefined;
  /** Serves HTTPS. */
  tls?: TlsOptions | undefined;
  /** Answers all other paths, such as the application's pages. Default: a 404. */
  fallback?: RequestListener | undefined;
}

const OPTION_KEYS = keysOf<ListenOptions>({
  ...GATEWAY_KEYS,
  host: true,
  port: true,
  tls: true,
  fallback: true,
});

/** A server that listens. It keeps the process alive until it is closed. */
export interface ExtDirectServer extends AsyncDisposable {
  /** The address that it listens on. */
  readonly host: string;
  /** The port that it listens on. */
  readonly port: number;
  /** Its origin, such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** Node's own server, for its timeouts and its events. */
  readonly httpServer: Server;
  /** Stops listening and ends all connections. Calls under way run on, but go unanswered. */
  close(): Promise<void>;
}

/** Starts a server for the API. Rejects with `ConnectionError` if it cannot listen. */
export async function listen(api: Api, options: ListenOptions = {}): Promise<ExtDirectServer> {
  const listener = nodeListener(api, options, "listen");
  warnOfUnknownKeys(options, OPTION_KEYS, "listen: options");
  const { host = "127.0.0.1", port = 0, tls, fallback } = options;
  checkName(host, "listen: host");
  checkInteger(port, MAX_PORT, "listen: port");
  optional(checkRecord)(tls, "listen: tls");
  optional(checkFunction)(fallback, "listen: fallback");

  const httpServer = tls ? createSecureServer(tls as ServerOptions) : createServer();
  httpServer.on("request", (request, response) =>
    listener(request, response, fallback && (() => fallback(request, response))),
  );
  const { address, close } = await listenWith(httpServer, { host, port });
  const bound = address as { host: string; port: number };
  const url = originOf(tls ? "https" : "http", host, bound.port);
  return { ...bound, url, httpServer, close, [Symbol.asyncDispose]: close };
}
