import { once } from "node:events";
import { connect, createServer } from "node:net";
import * as EV from "evwasm";
import { onTestFinished } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { realLoop } from "../support/real-loops.js";

const CHUNK_BYTES = 1 << 15;

/** Chunks whose bytes tell their order. */
export const numberedChunks = (count) =>
  Array.from({ length: count }, (_, index) => Buffer.alloc(CHUNK_BYTES, `${index},`));

export async function tcpPair() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const near = connect(server.address().port, "127.0.0.1");
  const [far] = await once(server, "connection");
  server.close();
  onTestFinished(() => {
    near.destroy();
    far.destroy();
  });
  return [near, far];
}

export async function webSocketServer() {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  onTestFinished(() => {
    for (const client of server.clients) client.terminate();
    server.close();
  });
  return { server, url: `ws://127.0.0.1:${server.address().port}` };
}

export async function webSocketPair() {
  const { server, url } = await webSocketServer();
  const near = new WebSocket(url);
  const [[far]] = await Promise.all([once(server, "connection"), once(near, "open")]);
  onTestFinished(() => near.terminate());
  return [near, far];
}

/** Reads one chunk an iteration, up to the end. The result fills as it goes. */
export function readAll(loop, source) {
  const result = { chunks: [], errors: [], ended: false };
  loop.io(source, EV.READ, (watcher) => {
    try {
      const chunk = source.read();
      if (chunk !== undefined) result.chunks.push(chunk);
    } catch (error) {
      result.errors.push(error);
    }
    result.ended = source.ended;
    if (result.ended) watcher.stop();
  });
  return result;
}

/** Writes as far as there is room, and then closes. The result fills as it goes. */
export function writeAll(loop, sink, chunks) {
  const result = { written: 0 };
  loop.io(sink, EV.WRITE, (watcher) => {
    while (result.written < chunks.length && sink.write(chunks[result.written++]));
    if (result.written === chunks.length) watcher.stop().source.close();
  });
  return result;
}

export const joined = (chunks) => Buffer.concat(chunks.map((chunk) => Buffer.from(chunk)));

/** A real loop whose `drain(source)` runs it until that source has been read to its end. */
export function drainingLoop() {
  const real = realLoop({ backend: EV.BACKEND_EPOLL, way: "run" });
  async function drain(source) {
    const got = readAll(real.loop, EV.pollable(source));
    await real.until(() => got.ended);
    return got;
  }
  return { ...real, drain };
}
