// A connection yields between frames. The clock is a counter here, so no test depends on speed.

import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { performance } from "node:perf_hooks";
import { Duplex } from "node:stream";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { WebSocket } from "ws";
import { ByteStream } from "../../src/remote/wire/byte-stream.ts";
import { paced } from "../../src/remote/wire/pacer.ts";
import { testServer as eventRpcServer } from "../event-rpc/support/ends.js";
import { frame, rawClient } from "../event-rpc/support/raw.js";
import {
  exchange,
  gate,
  pair,
  rawSocket,
  request,
  settled,
  testServer,
  until,
  WIRES,
} from "../rpc/support.js";
import { nextTurn } from "../support/loops.js";

/** `work()` takes a millisecond by the clock. `most()` is the most such calls in one turn. */
function slowWork() {
  let now = 0;
  let inTurn = 0;
  let most = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  function work() {
    now++;
    if (inTurn === 0) setImmediate(() => (inTurn = 0));
    most = Math.max(most, ++inTurn);
    return now;
  }
  return { work, most: () => most, done: () => now };
}

const numbers = (length) => Array.from({ length }, (_, index) => index + 1);

/** Each byte is a frame. */
function byteFrames() {
  const { work } = slowWork();
  const log = [];
  const unread = [];
  const duplex = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  const stream = new ByteStream(duplex, {
    data: (chunk) => unread.push(...chunk),
    nextFrame: () => unread.length > 0 && log.push(unread.shift()) > 0 && work() > 0,
    end: () => log.push("end"),
    close: () => log.push("close"),
  });
  return { duplex, stream, log };
}

it("frames that have arrived come before the end and the close", async () => {
  const { duplex, stream, log } = byteFrames();
  await nextTurn();
  duplex.push(Uint8Array.from(numbers(100)));
  expect(log).toEqual(numbers(5));
  duplex.push(null);
  duplex.read(0);
  await once(duplex, "end");
  duplex.destroy();
  await stream.closed;
  expect(log).toEqual([...numbers(100), "end", "close"]);
});

it("a rest neither ends a pause nor is ended by a resume", async () => {
  const { duplex, stream, log } = byteFrames();
  await nextTurn();
  duplex.push(Uint8Array.from(numbers(20)));
  stream.resume();
  expect(duplex.isPaused()).toBe(true);
  stream.pause();
  duplex.push(Uint8Array.of(21));
  for (let turn = 0; turn < 10; turn++) await nextTurn();
  expect(log).toEqual(numbers(20));
  stream.resume();
  await nextTurn();
  expect(log).toEqual(numbers(21));
});

it.each(WIRES)("a server on the %s wire yields, and loses no call", async (wire) => {
  const { work, most } = slowWork();
  const { client } = await pair({ work }, { wire });
  expect(await Promise.all(numbers(500).map(() => client.remote.work()))).toEqual(numbers(500));
  expect(most()).toBeLessThanOrEqual(5);
});

it("so does one that reads Content-Length headers", async () => {
  const { work, most } = slowWork();
  const { client } = await pair({ work }, { framing: "content-length" });
  expect(await Promise.all(numbers(500).map(() => client.remote.work()))).toEqual(numbers(500));
  expect(most()).toBeLessThanOrEqual(5);
});

it("a client that has ended is still answered, to its last unfinished line", async () => {
  const { work, most } = slowWork();
  const { url } = await testServer({ work });
  const input = numbers(500).map((id) => request(id, "work", []));
  const replies = await exchange(url, input.join("").trimEnd());
  expect(replies.map(({ result }) => result)).toEqual(numbers(500));
  expect(most()).toBeLessThanOrEqual(6);
});

it("a WebSocket server yields between chunks, and runs all that came before the close", async () => {
  const { work, most, done } = slowWork();
  const { url } = await testServer({ work }, {}, "ws://127.0.0.1:0");
  const socket = new WebSocket(url);
  await once(socket, "open");
  const notification = request(undefined, "work", ["x".repeat(4000)]);
  for (let count = 0; count < 500; count++) socket.send(notification);
  socket.close();
  await until(() => done() === 500);
  // Node reads 64 kB at a time.
  expect(most()).toBeLessThanOrEqual(40);
});

describe("an HTTP server", () => {
  const head = (framing) => `POST / HTTP/1.1\r\nHost: a\r\n${framing}\r\n\r\n`;
  const post = (body) => head(`Content-Length: ${body.length}`) + body;

  async function connectTo(procedures) {
    const socket = await rawSocket((await testServer(procedures, {}, "http://127.0.0.1:0")).url);
    let replies = "";
    socket.on("data", (chunk) => (replies += chunk));
    return { socket, replies: () => replies };
  }

  it("reads little ahead of its answers, and loses no request", async () => {
    const started = vi.fn();
    subscribe("http.server.request.start", started);
    onTestFinished(() => unsubscribe("http.server.request.start", started));
    const { opened, open } = gate();
    const { socket, replies } = await connectTo({ wait: () => opened });
    const calls = numbers(1500).map((id) => post(request(id, "wait", ["x".repeat(200)])));
    socket.write(calls.join(""));
    await until(() => started.mock.calls.length >= 256);
    // The 256 before a hold, and the rest of their chunk of 64 kB.
    expect(await settled(() => started.mock.calls.length)).toBeLessThan(500);
    open();
    await until(() => replies().includes('"id":1500,'));
    expect(replies().match(/"id":\d+/g)).toEqual(numbers(1500).map((id) => `"id":${id}`));
  });

  it("takes a body that comes in chunks of a byte", async () => {
    const { socket, replies } = await connectTo({ length: (text) => text.length });
    const chunks = request(1, "length", ["x".repeat(40_000)]).replace(/./gs, "1\r\n$&\r\n");
    socket.write(`${head("Transfer-Encoding: chunked")}${chunks}0\r\n\r\n`);
    await until(() => replies().endsWith("}"));
    expect(replies()).toMatch('"result":40000');
  });

  it("gives other work a turn among a body's chunks", async () => {
    const { work, most } = slowWork();
    for await (const _ of paced(numbers(1000))) work();
    expect(most()).toBe(64);
  });
});

it("an Event::RPC server yields between a stranger's frames", async () => {
  const { work, most } = slowWork();
  const checkCredentials = () => work() === 0;
  const raw = await rawClient(await eventRpcServer({ checkCredentials }), "JSON");
  raw.socket.write(Buffer.concat(Array(500).fill(frame({ cmd: "auth", user: "a", pass: "b" }))));
  for (let count = 0; count < 500; count++) expect(await raw.read()).toMatch("Illegal credentials");
  expect(most()).toBeLessThanOrEqual(5);
});

it("an Event::RPC server answers all that came before the client's end", async () => {
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now++);
  onTestFinished(() => clock.mockRestore());
  const raw = await rawClient(await eventRpcServer(), "JSON");
  raw.socket.end(Buffer.concat(Array(500).fill(frame(""))));
  for (let count = 0; count < 500; count++) expect(await raw.read()).toMatch("it is truncated");
  expect(await raw.read()).toBeUndefined();
});
