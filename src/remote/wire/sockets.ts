// TCP, TLS and Unix sockets, for runtimes that have Node's modules. Those load on first use.
// Wrap each socket in a `ByteStream` at once: that takes over its events, errors included.

import type { AddressInfo, Server, Socket } from "node:net";
import type { ConnectionOptions, TlsOptions as ServerTlsOptions } from "node:tls";
import type { Deadline } from "./deadline.js";
import { ConnectionError } from "./errors.js";
import { paceRequests } from "./pacer.js";
import type { TlsOptions } from "./tls-options.js";
import { connectedWithin } from "./waits.js";

const READ_BYTES = 64 * 1024;

export type SocketAddress = { host: string; port: number } | { path: string };

export interface ConnectOptions extends Deadline {
  /** Turns TLS on. The certificate and its name are verified unless these options say otherwise. */
  tls?: TlsOptions | undefined;
}

export interface Listener {
  /** With the port that the system chose, if 0 was asked for. */
  readonly address: SocketAddress;
  /** Stops listening, destroys the sockets that are still open, and waits for both. */
  close(): Promise<void>;
}

/** After this much silence the system probes the peer, so that one that has vanished is noticed. */
const PROBE_AFTER_MS = 60_000;

function tuned(socket: Socket): Socket {
  return socket.setNoDelay(true).setKeepAlive(true, PROBE_AFTER_MS);
}

export function describeAddress(address: SocketAddress): string {
  if ("path" in address) return address.path;
  const { host, port } = address;
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

function failure(action: string, address: SocketAddress, cause: NodeJS.ErrnoException): Error {
  // When every address of a name fails, the error has a code but no message.
  const reason = cause.message || cause.code;
  return new ConnectionError(`cannot ${action} ${describeAddress(address)}: ${reason}`, { cause });
}

let readBuffer: Buffer | undefined;

/**
 * Node allocates a large buffer for each read, and that shows in a round trip. With one buffer for
 * all sockets, a small read costs only a copy into Buffer's pool.
 */
function dialPlain(net: typeof import("node:net"), address: SocketAddress): Socket {
  readBuffer ??= Buffer.allocUnsafeSlow(READ_BYTES);
  const buffer = readBuffer;
  function callback(count: number): boolean {
    const chunk = Buffer.allocUnsafe(count);
    buffer.copy(chunk, 0, 0, count);
    // `push` would do the same for a flowing socket, and then take a tick to ask for more.
    if (!socket.readableFlowing || socket.readableLength > 0) return socket.push(chunk);
    socket.emit("data", chunk);
    return true;
  }
  // Sharing is safe only if each read is handed over before the next starts, as libuv does it.
  const isNode = !process.versions.deno && !process.versions.bun;
  const socket = net.connect(isNode ? { ...address, onread: { buffer, callback } } : address);
  return socket;
}

async function dial(address: SocketAddress, tls: TlsOptions | undefined): Promise<Socket> {
  const net = await import("node:net");
  if (!tls) return dialPlain(net, address);
  const name = "host" in address && !net.isIP(address.host) ? address.host : undefined;
  return (await import("node:tls")).connect({
    ...(tls as ConnectionOptions),
    ...address,
    servername: tls.servername ?? name,
    rejectUnauthorized: tls.rejectUnauthorized !== false,
  });
}

/**
 * Connects, and for TLS shakes hands. Rejects with `ConnectionError` (Node's error is its `cause`),
 * `TimeoutError` or the signal's reason, and then leaves nothing open.
 */
export async function connectSocket(
  address: SocketAddress,
  options: ConnectOptions,
): Promise<Socket> {
  const socket = await dial(address, options.tls);
  const connecting = new Promise<Socket>((resolve, reject) => {
    socket.once(options.tls ? "secureConnect" : "connect", () => resolve(socket));
    socket.on("error", (error) => reject(failure("connect to", address, error)));
  });
  try {
    return tuned(await connectedWithin(connecting, describeAddress(address), options));
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/**
 * Listens, and calls `accept` with each socket: for TLS, once its handshake has succeeded. With
 * `allowHalfOpen`, a socket can still be written after the peer's end. Rejects with `ConnectionError`.
 */
export async function listenSocket(
  address: SocketAddress,
  { tls, allowHalfOpen }: { tls?: TlsOptions | undefined; allowHalfOpen?: boolean },
  accept: (socket: Socket) => void,
): Promise<Listener> {
  const onSocket = (socket: Socket) => {
    // Only now, or a peer that leaves during the handshake would leave its socket open.
    socket.allowHalfOpen = allowHalfOpen === true;
    accept(tuned(socket));
  };
  if (!tls) return listenWith((await import("node:net")).createServer(onSocket), address);
  const server = (await import("node:tls")).createServer(tls as ServerTlsOptions, onSocket);
  server.on("tlsClientError", (_error, socket) => socket.destroy());
  return listenWith(server, address);
}

/** Makes any of Node's servers listen. Rejects with `ConnectionError`. */
export async function listenWith(server: Server, address: SocketAddress): Promise<Listener> {
  // This does nothing unless it speaks HTTP.
  paceRequests(server);
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket));
  });
  await new Promise<void>((resolve, reject) => {
    // The handler stays: a failed accept, as when descriptors run out, must not end the process.
    server.on("error", (error) => reject(failure("listen on", address, error)));
    server.listen(address, resolve);
  });

  let closed: Promise<void> | undefined;
  return {
    address:
      "path" in address
        ? address
        : { host: address.host, port: (server.address() as AddressInfo).port },
    close() {
      closed ??= new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      });
      return closed;
    },
  };
}
