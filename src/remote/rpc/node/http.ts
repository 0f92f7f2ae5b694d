// `http://` and `https://` on Node's own modules. `fetch` takes no TLS options there, and gives up on
// a reply after five minutes.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { AgentOptions, ServerOptions } from "node:https";
import { NodeIncoming, send, splitTarget } from "../../wire/http/node.js";
import { plainText } from "../../wire/http/responses.js";
import type { TlsOptions } from "../../wire/tls-options.js";
import { acceptHttp, type Poster, type Reply } from "../http/client.js";
import { Gateway } from "../http/gateway.js";
import type { ConnectOptions, ServeOptions } from "../options.js";
import type { Attempt, Listening } from "../targets.js";
import { listenAt } from "./addresses.js";
import { peerOfRequest } from "./peers.js";

/** Less than servers commonly allow, so that no call goes out on a socket that is being closed. */
const IDLE_SOCKET_MS = 4000;

function toReply(response: IncomingMessage): Reply {
  // Reading the body meets any error too.
  response.on("error", () => {});
  return {
    status: response.statusCode as number,
    body: response,
    header: (name) => response.headers[name] as string | undefined,
  };
}

export async function connectHttp(
  url: URL,
  tls: TlsOptions | undefined,
  attempt: Attempt<ConnectOptions>,
): Promise<void> {
  const { Agent, request } = await (tls ? import("node:https") : import("node:http"));
  const agent = new Agent({
    ...(tls as AgentOptions),
    ...(tls && { rejectUnauthorized: tls.rejectUnauthorized !== false }),
    keepAlive: true,
    timeout: IDLE_SOCKET_MS,
  });
  const poster: Poster = {
    post: (target, given, body, signal) =>
      new Promise((resolve, reject) => {
        const headers = { ...Object.fromEntries(given), "content-length": Buffer.byteLength(body) };
        const outgoing = request(target, { method: "POST", agent, headers });
        signal.addEventListener("abort", () => {
          outgoing.destroy(signal.reason);
          // Deno emits nothing for a request that is destroyed before it has a socket.
          reject(signal.reason);
        });
        outgoing.on("response", (response) => resolve(toReply(response))).on("error", reject);
        // As when the server switches protocols.
        outgoing.on("close", () => reject(new Error("the connection was closed")));
        outgoing.end(body);
      }),
    close: () => agent.destroy(),
  };
  acceptHttp(url, poster, attempt);
}

export async function listenHttp(
  url: URL,
  tls: TlsOptions | undefined,
  attempt: Attempt<ServeOptions>,
): Promise<Listening> {
  const gateway = new Gateway(attempt.context, attempt.options, "serve");
  /** Node starts all of a socket's pipelined requests at once, which would lift every limit. */
  const lastReplies = new WeakMap<object, Promise<void>>();

  async function onRequest(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path, query] = splitTarget(request.url ?? "/");
    if (path !== url.pathname) {
      return send(request, response, plainText(404, "nothing is served at this path"));
    }
    const over = new Promise<void>((resolve) => response.once("close", resolve));
    const turn = lastReplies.get(request.socket);
    lastReplies.set(request.socket, over);
    await turn;
    // A response that never had its turn is never closed.
    if (request.socket.destroyed) return;
    await gateway.respond({
      incoming: new NodeIncoming(request, query),
      // The Host header proves nothing: a foreign page's name can be made to point here.
      isOwnOrigin: (origin) => origin === url.origin,
      reply(outgoing) {
        send(request, response, outgoing);
        return over;
      },
      onLeave: (listener) => over.then(listener),
      destroy: () => response.destroy(),
      accept: (open) => attempt.accept(open, peerOfRequest(request)),
    });
  }

  const server = tls
    ? (await import("node:https")).createServer(tls as ServerOptions, onRequest)
    : (await import("node:http")).createServer(onRequest);
  return listenAt(server, url);
}
