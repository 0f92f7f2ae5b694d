import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import type { Peer, PeerCertificate } from "../peer.js";

export function peerOfStream(stream: Duplex): Peer {
  const socket = stream as Partial<TLSSocket>;
  const { remoteAddress: address, remotePort: port } = socket;
  const shown = socket.authorized ? socket.getPeerCertificate?.() : undefined;
  const certificate = shown?.fingerprint256 ? (shown as unknown as PeerCertificate) : undefined;
  return { ...(address && { address, port }), ...(certificate && { certificate }) };
}

export function peerOfRequest({ socket, url, headers }: IncomingMessage): Peer {
  // Node joins every repeated header but this one.
  const { "set-cookie": _cookies, ...joined } = headers;
  return { ...peerOfStream(socket), path: url, headers: joined as Peer["headers"] };
}
