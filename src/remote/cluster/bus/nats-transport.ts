// Mends how version 3.4 of the NATS client, the last for Node 20, makes a connection. Version 3.5
// is not harmed by it.

import type { Socket } from "node:net";
import type * as Nats from "@nats-io/transport-node";
import { queueMicrotask } from "../../../common/runtime-timers.js";

interface Endpoint {
  hostname: string;
  port: number;
}

/** One attempt's socket, with the members that the client's declarations leave out. */
export interface Transport extends Nats.Transport {
  socket: Socket | undefined;
  dial(endpoint: Endpoint): Promise<Socket>;
  tlsFirst(endpoint: Endpoint): Promise<Socket>;
  loadClientCerts(): Promise<unknown>;
}

export type Net = typeof import("node:net");

/** Or `discard()` could not reach a socket that is still connecting or shaking hands. */
function trackSocket(transport: Transport, net: Net): void {
  transport.dial = ({ hostname, port }) =>
    new Promise((resolve, reject) => {
      const socket = net.connect(port, hostname, () => resolve(socket));
      transport.socket = socket.setNoDelay(true).on("error", reject);
    });
  const tlsFirst = transport.tlsFirst.bind(transport);
  transport.tlsFirst = (endpoint) => transport.dial(endpoint).then(() => tlsFirst(endpoint));
}

/** Or a reset while the certificate files are read would end the process. */
function watchSocketWhileReading(transport: Transport): void {
  const loadClientCerts = transport.loadClientCerts.bind(transport);
  transport.loadClientCerts = async () => {
    const socket = transport.socket?.on("error", () => {});
    const certificates = await loadClientCerts();
    if (!socket?.writable) throw new Error("the server closed the connection");
    return certificates;
  };
}

/**
 * Or an odd greeting would make it skip TLS and send the login, and the certificate of a server at
 * an IP address would be checked for the name "localhost".
 */
function insistOnTls(transport: Transport): void {
  const connect = transport.connect.bind(transport);
  transport.connect = async (server, options) => {
    const tls = { host: server.tlsName || server.hostname, ...options.tls };
    await connect(server, { ...options, tls });
    if (transport.isEncrypted()) return;
    transport.discard();
    throw new Error("TLS is required, and was not started");
  };
}

/**
 * CONNECT and PING go in one write. A server that has refused the connection resets it at the first,
 * and the second would then fail before the refusal has been read.
 */
function greetInOneWrite(transport: Transport): void {
  const send = transport.send.bind(transport);
  transport.send = (frame) => {
    transport.send = send;
    const { socket } = transport;
    socket?.cork();
    send(frame);
    queueMicrotask(() => socket?.uncork());
  };
}

export function mendTransport(transport: Transport, net: Net, requiresTls: boolean): void {
  trackSocket(transport, net);
  watchSocketWhileReading(transport);
  greetInOneWrite(transport);
  if (requiresTls) insistOnTls(transport);
}
