import { once } from "node:events";
import { createServer, connect as dial } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { connect, currentCall, serve } from "evwasm/rpc";
import { expect, onTestFinished, vi } from "vitest";
import { temporaryFolder } from "../support/processes.js";

export const WIRES = ["json", "cbor", "perl-1", "perl-2"];
export const TRANSPORTS = ["tcp", "unix", "ws", "port"];
export const EMPTY = { connections: 0, calls: 0, callbacks: 0 };

export const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));
export const never = () => new Promise(() => {});
export const until = (condition) => vi.waitUntil(condition, { timeout: 100_000, interval: 2 });
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** What a promise rejects with. Awaiting it later leaves no unhandled rejection meanwhile. */
export const failureOf = (promise) =>
  promise.then(
    (value) => new Error(`resolved with ${value}`),
    (error) => error,
  );

/** For a procedure: waits until its signal aborts, and then rejects with the reason. */
export function untilAborted(signal) {
  return new Promise((_, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener("abort", () => reject(signal.reason));
  });
}

/** A procedure that waits to be aborted, and the `signals` of its calls. */
export function abortable() {
  const signals = [];
  function wait() {
    const { signal } = currentCall();
    signals.push(signal);
    return untilAborted(signal);
  }
  return { wait, signals };
}

/** A promise with its `resolve`. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** The value of `read` once it has stopped changing. A slow machine can only make that lower. */
export async function settled(read) {
  for (let last = read(); ; last = read()) {
    await pause(50);
    if (read() === last) return last;
  }
}

/** A server that is closed after the test, and must then hold nothing. It notes its `errors`. */
export async function testServer(procedures, options = {}, target = "tcp://127.0.0.1:0") {
  const errors = [];
  const onError = (error, procedure) => errors.push({ error, procedure });
  const server = await serve(target, procedures, { onError, ...options });
  onTestFinished(async () => {
    await server.close();
    expect(server.stats()).toEqual(EMPTY);
  });
  return Object.assign(server, { errors });
}

/** A client that is disconnected after the test, and must then hold nothing. */
export async function testClient(target, options) {
  const client = await connect(target, options);
  onTestFinished(async () => {
    await client.disconnect();
    expect([client.hasRequests, client.hasCoderefs]).toEqual([false, false]);
  });
  return client;
}

/** A client and its server. `server` and `client` are the options of one side alone. */
export async function pair(procedures, { transport = "tcp", server, client, ...both } = {}) {
  const ports = transport === "port" ? new MessageChannel() : undefined;
  const address = transport === "unix" ? join(temporaryFolder(), "rpc") : "127.0.0.1:0";
  const target = ports?.port1 ?? `${transport}://${address}`;
  const served = await testServer(procedures, { ...both, ...server }, target);
  const connected = await testClient(ports?.port2 ?? served.url, { ...both, ...client });
  return { server: served, client: connected };
}

/** The same, with the server's end of the connection. */
export async function linked(procedures, options) {
  const { open, opened } = gate();
  function greet(connection) {
    open(connection);
    return procedures;
  }
  return { ...(await pair(greet, options)), connection: await opened };
}

export const portOf = (url) => Number(new URL(url).port);

/** A plain socket to a server. Nothing reads it yet. */
export async function rawSocket(url) {
  const socket = dial(portOf(url), "127.0.0.1").on("error", () => {});
  onTestFinished(() => socket.destroy());
  await once(socket, "connect");
  return socket;
}

/** Sends `input` and ends. Returns the bytes that came back before the server closed. */
export async function exchangeBytes(url, input) {
  const socket = await rawSocket(url);
  const chunks = [];
  socket.on("data", (chunk) => chunks.push(chunk)).end(input);
  await new Promise((resolve) => socket.on("close", resolve));
  return Buffer.concat(chunks);
}

/** The same, for lines of JSON. */
export async function exchange(url, input) {
  const lines = String(await exchangeBytes(url, input)).split("\n");
  return lines.slice(0, -1).map((line) => JSON.parse(line));
}

/** A TCP server that gives each socket to `accept`. Returns its URL. */
export async function rawServer(accept) {
  const sockets = [];
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.push(socket.on("error", () => {}));
    accept(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return `tcp://127.0.0.1:${server.address().port}`;
}

export const request = (id, method, params, rest) =>
  `${JSON.stringify({ jsonrpc: "2.0", id, method, params, ...rest })}\n`;
