import type { IncomingMessage, ServerResponse } from "node:http";
import type { ServerOptions } from "node:https";
import type { Duplex } from "node:stream";
import type { ClientOptions } from "ws";
import { paceChunks } from "../../wire/pacer.js";
import type { TlsOptions } from "../../wire/tls-options.js";
import { type Socket, WebSocketChannel } from "../channels/web-socket.js";
import type { ServeOptions } from "../options.js";
import { originTest } from "../origins.js";
import { type Attempt, acceptWebSocket, describeUrl, type Listening } from "../targets.js";
import { listenAt } from "./addresses.js";
import { peerOfRequest } from "./peers.js";

/** `ws` reads its limit as a signed 32-bit integer. */
const HIGHEST_MAX_PAYLOAD = 2 ** 31 - 1;

function socketOptions({ context }: Attempt<unknown>) {
  const maxPayload = Math.min(context.settings.maxMessageBytes, HIGHEST_MAX_PAYLOAD);
  return { maxPayload, perMessageDeflate: false };
}

export async function connectWebSocket(
  url: URL,
  tls: TlsOptions | undefined,
  attempt: Attempt<unknown>,
): Promise<void> {
  const { WebSocket } = await import("ws");
  const socket = new WebSocket(url.href, {
    ...(tls as ClientOptions),
    rejectUnauthorized: tls?.rejectUnauthorized !== false,
    ...socketOptions(attempt),
  });
  return acceptWebSocket(socket as Socket, describeUrl(url), attempt);
}

function refuse(socket: Duplex, status: string): void {
  socket.on("error", () => {});
  const response = `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`;
  socket.end(response, () => socket.destroy());
}

function demandUpgrade(_request: IncomingMessage, response: ServerResponse): void {
  response.writeHead(426, { upgrade: "websocket", connection: "close" }).end();
}

export async function listenWebSocket(
  url: URL,
  tls: TlsOptions | undefined,
  attempt: Attempt<ServeOptions>,
): Promise<Listening> {
  const isAllowed = originTest(attempt.options, "serve");
  const { WebSocketServer } = await import("ws");
  const upgrader = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    ...socketOptions(attempt),
  });
  const server = tls
    ? (await import("node:https")).createServer(tls as ServerOptions, demandUpgrade)
    : (await import("node:http")).createServer(demandUpgrade);

  server.on("upgrade", (request, socket, head) => {
    const { origin } = request.headers;
    // The request's Host header proves nothing: a foreign page's name can be made to point here.
    const ownOrigin = url.origin.replace("ws", "http");
    if (origin !== undefined && origin !== ownOrigin && !isAllowed(origin)) {
      refuse(socket, "403 Forbidden");
    } else if (request.url?.split("?")[0] !== url.pathname) {
      refuse(socket, "404 Not Found");
    } else {
      upgrader.handleUpgrade(request, socket, head, (webSocket) => {
        paceChunks(socket, () => webSocket.isPaused);
        attempt.accept(
          (events) => new WebSocketChannel(webSocket as Socket, attempt.context, events),
          peerOfRequest(request),
        );
      });
    }
  });

  return listenAt(server, url);
}
