// Each opens loopback TCP connections with both ends in this process, and Nagle's algorithm off.
//
// `open(count, handlers)` resolves to `{ clients, run(), stop() }`. The handlers `atServer` and
// `atClient` get an end and a chunk, and `drained` gets an end whose `write()` has returned false.

import { Socket } from "node:net";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import { expectEngine } from "./engine.js";

const READ_BYTES = 256 * 1024;

function connectedPairs(count) {
  const listener = os.listen({ port: 0 });
  const address = os.localAddress(listener);
  return Array.from({ length: count }, () => {
    const client = os.connect(address);
    let server = -1;
    while (server < 0) server = os.accept(listener);
    return { client, server };
  });
}

/** For contenders that the runtime drives. */
function waiter() {
  let resolve;
  const run = () =>
    new Promise((resolveRun) => {
      resolve = resolveRun;
    });
  return { run, stop: () => resolve() };
}

function evwasm(method, ioUring, count, { atServer, atClient, drained }) {
  const loop = new EV.Loop({ onError: EV.throwUncaught });
  const callbackFor = (onChunk) => (stream, revents) => {
    if (revents === EV.READ) onChunk(stream, stream.chunk);
    else if (revents === EV.WRITE) drained(stream);
    else throw stream.error;
  };
  const [onServer, onClient] = [atServer, atClient].map(callbackFor);
  const clients = connectedPairs(count).map(({ client, server }) => {
    expectEngine(loop.stream(server, onServer, { ioUring }), ioUring);
    return loop.stream(client, onClient, { ioUring });
  });
  return { clients, run: () => loop[method](), stop: () => loop.break() };
}

// `onread` is the fastest way that `net` has: it bypasses the stream, and allocates no buffers. One
// buffer serves all, because an echo fits into the kernel at once.
function net(count, { atServer, atClient, drained }) {
  const buffer = new Uint8Array(READ_BYTES);
  function socketFor(fd, onChunk) {
    function callback(length) {
      onChunk(socket, buffer.subarray(0, length));
    }
    const socket = new Socket({ fd, onread: { buffer, callback } }).setNoDelay();
    return socket.on("drain", () => drained(socket));
  }
  const clients = connectedPairs(count).map(({ client, server }) => {
    socketFor(server, atServer);
    return socketFor(client, atClient);
  });
  return { clients, ...waiter() };
}

/** Bun's sockets buffer nothing, so the rest of a write waits here. */
class BunEnd {
  socket;
  rest;

  write(bytes) {
    const count = this.socket.write(bytes);
    this.rest = count < bytes.length ? bytes.subarray(count) : undefined;
    return this.rest === undefined;
  }
}

async function bun(count, { atServer, atClient, drained }) {
  const handlersFor = (onChunk) => ({
    open(socket) {
      socket.setNoDelay(true);
      socket.data = Object.assign(new BunEnd(), { socket });
    },
    data: ({ data: end }, chunk) => onChunk(end, chunk),
    drain({ data: end }) {
      if (end.rest && end.write(end.rest)) drained(end);
    },
  });
  const { Bun } = globalThis;
  const hostname = "127.0.0.1";
  const { port } = Bun.listen({ hostname, port: 0, socket: handlersFor(atServer) });
  const socket = handlersFor(atClient);
  const clients = [];
  while (clients.length < count) clients.push((await Bun.connect({ hostname, port, socket })).data);
  return { clients, ...waiter() };
}

export const CONTENDERS = {
  stream: (...args) => evwasm("run", true, ...args),
  "stream-sync": (...args) => evwasm("runSync", true, ...args),
  "stream-epoll": (...args) => evwasm("run", false, ...args),
  node: net,
  bun,
};
