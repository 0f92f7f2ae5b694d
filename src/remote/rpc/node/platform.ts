// Node, Deno and Bun. Each kind of target loads what it needs, and only that.

import type { Duplex } from "node:stream";
import { checkDescriptor, wrongValue } from "../../../common/arguments.js";
import { ConnectionError } from "../../wire/errors.js";
import {
  connectSocket,
  describeAddress,
  listenSocket,
  type SocketAddress,
} from "../../wire/sockets.js";
import { StreamChannel } from "../channels/stream.js";
import type { CommonOptions } from "../options.js";
import {
  type Attempt,
  acceptObject,
  hasMethods,
  isHttpUrl,
  type Platform,
  parseUrl,
  splitUrl,
  unknownTarget,
} from "../targets.js";
import { hostOf, tlsFor } from "./addresses.js";
import {
  PARENT_DESCRIPTOR,
  PARENT_FRAMING_VARIABLE,
  PARENT_WIRE_VARIABLE,
  startChild,
} from "./child.js";
import { connectHttp, listenHttp } from "./http.js";
import { peerOfStream } from "./peers.js";
import { ownStdio } from "./stdio.js";
import { connectWebSocket, listenWebSocket } from "./web-sockets.js";

const SOCKET_SCHEMES = ["tcp", "tls", "unix"];
const COMMON_URLS = "tcp://, tls://, unix://, ws://, wss://, http://, https://, stdio://, cfd://";

function socketAddress(target: string, caller: string): SocketAddress {
  const { scheme, rest } = splitUrl(target) ?? {};
  if (scheme === "unix") {
    if (rest) return { path: rest };
    throw wrongValue(`${caller}: target`, "unix:// and a path", target);
  }
  const url = parseUrl(target, caller);
  if (url.port && url.pathname.length <= 1) return { host: hostOf(url), port: Number(url.port) };
  throw wrongValue(`${caller}: target`, `${scheme}://host:port`, target);
}

function acceptStream(stream: Duplex, attempt: Attempt<unknown>): void {
  attempt.accept(
    (events) => new StreamChannel(stream, attempt.context, events),
    peerOfStream(stream),
  );
}

async function acceptDescriptor(fd: unknown, attempt: Attempt<unknown>): Promise<void> {
  checkDescriptor(fd, `${attempt.caller}: target`);
  const { Socket } = await import("node:net");
  let socket: Duplex;
  try {
    socket = new Socket({ fd, readable: true, writable: true, allowHalfOpen: true });
  } catch (cause) {
    throw new ConnectionError(`descriptor ${fd} is not an open stream socket`, { cause });
  }
  acceptStream(socket, attempt);
}

async function acceptStdio(rest: string, attempt: Attempt<unknown>): Promise<void> {
  if (rest !== "")
    throw wrongValue(`${attempt.caller}: target`, "stdio:// alone", `stdio://${rest}`);
  acceptStream(await ownStdio(), attempt);
}

/** Accepts a connection that is already made. Undefined for any other target. */
function acceptOpen(target: unknown, attempt: Attempt<CommonOptions>): Promise<void> | undefined {
  const { scheme, rest = "" } = splitUrl(target) ?? {};
  if (typeof target === "number") return acceptDescriptor(target, attempt);
  if (scheme === "stdio") return acceptStdio(rest, attempt);
  if (scheme === "cfd") return acceptDescriptor(/^\d+$/.test(rest) ? Number(rest) : rest, attempt);
  if (!hasMethods(target, "write", "pipe", "destroy")) return acceptObject(target, attempt);
  const stream = target as Duplex;
  if (stream.readableEncoding || stream.readableObjectMode) {
    throw new TypeError(`${attempt.caller}: a stream must give bytes, and have no encoding set`);
  }
  acceptStream(stream, attempt);
  return Promise.resolve();
}

async function acceptParent(attempt: Attempt<unknown>): Promise<void> {
  if (process.env[PARENT_WIRE_VARIABLE] !== undefined) {
    // This process's own children and workers must not take the descriptor for theirs.
    delete process.env[PARENT_WIRE_VARIABLE];
    delete process.env[PARENT_FRAMING_VARIABLE];
    const { isMainThread } = await import("node:worker_threads");
    if (isMainThread) return acceptDescriptor(PARENT_DESCRIPTOR, attempt);
  }
  const { parentPort } = await import("node:worker_threads");
  const accepted = acceptObject(parentPort ?? globalThis, attempt);
  if (accepted) return accepted;
  throw new ConnectionError(
    "parent:// can be served once, in a worker or in a process that was started through node://",
  );
}

export const nodePlatform: Platform = {
  defaultsFor(target) {
    const scheme = splitUrl(target)?.scheme;
    if (scheme === "perl") return { wire: "perl-1" };
    if (scheme !== "parent") return {};
    const { [PARENT_WIRE_VARIABLE]: wire, [PARENT_FRAMING_VARIABLE]: framing } = process.env;
    return { wire, framing };
  },

  async connect(target, attempt) {
    const { scheme = "", rest = "" } = splitUrl(target) ?? {};
    const tls = tlsFor(scheme, attempt);
    if (SOCKET_SCHEMES.includes(scheme)) {
      const address = socketAddress(target as string, "connect");
      return acceptStream(await connectSocket(address, { ...attempt.deadline, tls }), attempt);
    }
    if (scheme === "ws" || scheme === "wss") {
      return connectWebSocket(parseUrl(target as string, "connect"), tls, attempt);
    }
    if (isHttpUrl(target)) return connectHttp(parseUrl(target, "connect"), tls, attempt);
    if (scheme === "node" || scheme === "perl" || (scheme === "stdio" && rest !== "")) {
      return startChild(scheme, rest, attempt);
    }
    const accepted = acceptOpen(target, attempt);
    if (!accepted) throw unknownTarget(target, `${COMMON_URLS}, node:// or perl://`, "connect");
    return accepted;
  },

  async serve(target, attempt) {
    const scheme = splitUrl(target)?.scheme ?? "";
    const tls = tlsFor(scheme, attempt);
    if (SOCKET_SCHEMES.includes(scheme)) {
      const { address, close } = await listenSocket(
        socketAddress(target as string, "serve"),
        { tls, allowHalfOpen: true },
        (socket) => acceptStream(socket, attempt),
      );
      return { url: `${scheme}://${describeAddress(address)}`, close };
    }
    if (scheme === "ws" || scheme === "wss") {
      return listenWebSocket(parseUrl(target as string, "serve"), tls, attempt);
    }
    if (isHttpUrl(target)) return listenHttp(parseUrl(target, "serve"), tls, attempt);
    const accepted = scheme === "parent" ? acceptParent(attempt) : acceptOpen(target, attempt);
    if (!accepted) throw unknownTarget(target, `${COMMON_URLS} or parent://`, "serve");
    await accepted;
    return undefined;
  },
};
