// The kernel buffers some megabytes, so each test offers far more than that and sees how much goes.

import { once } from "node:events";
import { Duplex } from "node:stream";
import { Worker } from "node:worker_threads";
import { ConnectionError } from "evwasm/rpc";
import { describe, expect, it, onTestFinished } from "vitest";
import { WebSocket } from "ws";
import {
  failureOf,
  gate,
  pair,
  program,
  rawServer,
  rawSocket,
  request,
  settled,
  testClient,
  testServer,
  until,
} from "./support.js";

const PIECE = "x".repeat(100_000);
const PIECES = 600;
const WATCH = request(1, "watch", [null], { callbacks: [[2, 0]] });

/** A client that reads nothing until `resume`, and then counts the bytes that come. */
async function deafClient(url) {
  const isWeb = url.startsWith("ws");
  const socket = isWeb ? new WebSocket(url).on("error", () => {}) : await rawSocket(url);
  const leave = () => (isWeb ? socket.terminate() : socket.destroy());
  if (isWeb) await once(socket, "open");
  onTestFinished(leave);
  const client = {
    received: 0,
    send: (text) => (isWeb ? socket.send(text) : socket.write(text)),
    resume: () => socket.resume(),
    leave,
  };
  socket.pause();
  socket.on(isWeb ? "message" : "data", (data) => {
    client.received += data.length;
  });
  return client;
}

describe.each(["tcp", "ws"])("a %s client that stops reading", (scheme) => {
  const address = `${scheme}://127.0.0.1:0`;

  it("stops its own calls from starting, and loses none", async () => {
    let started = 0;
    const server = await testServer({ big: () => ++started && PIECE, one: () => 1 }, {}, address);
    const client = await deafClient(server.url);
    for (let id = 0; id < PIECES; id++) client.send(request(id, "big"));
    await until(() => started > 0);
    expect(await settled(() => started)).toBeLessThan(PIECES / 2);
    expect(await (await testClient(server.url)).remote.one()).toBe(1);

    client.resume();
    await until(() => client.received > PIECES * PIECE.length);
    expect(started).toBe(PIECES);
  });

  it("holds up a procedure that awaits its callback, until it leaves", async () => {
    let sent = 0;
    async function watch(callback) {
      for (; sent < PIECES; sent++) await callback(PIECE);
    }
    const server = await testServer({ watch }, {}, address);
    const client = await deafClient(server.url);
    client.send(WATCH);
    await until(() => sent > 0);
    expect(await settled(() => sent)).toBeLessThan(PIECES / 2);
    client.leave();
    await until(() => server.errors.length > 0);
    expect(server.errors[0].error).toBeInstanceOf(ConnectionError);
  });

  it("is dropped if a procedure does not wait", async () => {
    let sent = 0;
    function watch(callback) {
      for (; sent < PIECES && !callback.released; sent++) callback(PIECE);
    }
    const server = await testServer({ watch }, { maxQueuedBytes: 2e6 }, address);
    (await deafClient(server.url)).send(WATCH);
    await until(() => sent > 0 && server.stats().connections === 0);
    expect(sent).toBeLessThan(PIECES / 2);
    expect(server.errors.map(({ error }) => error.message)).toEqual([
      expect.stringContaining("maxQueuedBytes"),
    ]);
  });
});

it.each(["tcp", "ws", "port"])(
  "a busy server holds back a %s client, and loses nothing",
  async (transport) => {
    const { open, opened } = gate();
    let taken = 0;
    const take = () => opened.then(() => taken++);
    const { client } = await pair({ take }, { transport, server: { maxCallsInFlight: 1 } });
    let sent = 0;
    const sending = (async () => {
      for (; sent < PIECES; sent++) await client.notify("take", PIECE);
    })();
    expect(await settled(() => sent)).toBeLessThan(PIECES / 2);
    open();
    await sending;
    await until(() => taken === PIECES);
  },
);

it("a blocked worker holds back its client", async () => {
  const client = await testClient(new Worker(program("server.js")), { closeTimeout: 0 });
  await client.remote.add(1, 1);
  await client.notify("block");
  let sent = 0;
  const sending = (async () => {
    for (; sent < PIECES; sent++) await client.notify("add", PIECE);
  })();
  expect(await settled(() => sent)).toBeLessThan(20);
  client.disconnect();
  await expect(sending).rejects.toThrow(ConnectionError);
});

it("a client refuses calls once too many wait for a server that does not read", async () => {
  const client = await testClient(await rawServer(() => {}), {
    maxQueuedBytes: 1e6,
    closeTimeout: 0,
  });
  const calls = Array.from({ length: PIECES }, () => failureOf(client.call("take", PIECE)));
  expect((await calls.at(-1)).message).toContain("maxQueuedBytes");
  expect(client.dumpRequests().split("\n").length).toBeLessThan(PIECES / 2);
});

it("a port that ignores back-pressure is dropped", async () => {
  const { port1, port2 } = new MessageChannel();
  const limits = { maxCallsInFlight: 1, maxQueuedBytes: 3e6 };
  const server = await testServer({ take: () => gate().opened }, limits, port1);
  for (let id = 0; id < 40; id++) port2.postMessage(request(id, "take", [PIECE]));
  await server.closed;
  expect(server.errors[0].error.message).toContain("maxQueuedBytes");
});

it("a port of another make is not waited for", async () => {
  const { port1, port2 } = new MessageChannel();
  await testServer({ big: () => PIECE }, {}, port1);
  let answers = 0;
  port2.on("message", (text) => JSON.parse(text).result && answers++);
  for (let id = 0; id < 30; id++) port2.postMessage(request(id, "big"));
  await until(() => answers >= 30);
  expect(answers).toBe(30);
});

it("a sender that never has to wait still lets others run", async () => {
  const sink = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  const client = await testClient(sink);
  let othersRan = false;
  setImmediate(() => {
    othersRan = true;
  });
  let sent = 0;
  for (; sent < PIECES && !othersRan; sent++) await client.notify("take", PIECE);
  expect(sent).toBeLessThan(20);
});

it("a sender learns that its WebSocket is closing", async () => {
  const socket = new WebSocket((await testServer({ take() {} }, {}, "ws://127.0.0.1:0")).url);
  const client = await testClient(socket);
  socket.close();
  async function keepSending() {
    for (let sent = 0; sent < PIECES; sent++) await client.notify("take");
  }
  await expect(keepSending()).rejects.toThrow(ConnectionError);
});
