// What becomes of the answers that are under way when a connection ends.

import { once } from "node:events";
import { connect as dial } from "node:net";
import { RUN_NOWAIT } from "evwasm";
import { ConnectionError } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import { nextTurn, virtualLoop } from "../support/loops.js";
import {
  pair,
  portOf,
  rawServer,
  rawSocket,
  request,
  TRANSPORTS,
  testClient,
  testServer,
  until,
} from "./support.js";

/** More than the kernel buffers. */
const LARGE = "x".repeat(20e6);

describe("close({ timeout })", () => {
  it.each(TRANSPORTS)("loses no answer to a %s client that keeps calling", async (transport) => {
    function last() {
      server.close({ timeout: Infinity });
      return LARGE;
    }
    const { client, server } = await pair({ last }, { transport, closeTimeout: Infinity });
    let outcome;
    client.remote
      .last()
      .then(({ length }) => length, String)
      .then((value) => {
        outcome = value;
      });
    while (outcome === undefined) {
      client.remote.other().catch(() => {});
      await nextTurn();
    }
    expect(outcome).toBe(LARGE.length);
    await server.closed;
  });

  it("gives a slow reader all of that time", async () => {
    const { loop, clock } = virtualLoop();
    let hasRun = false;
    function last() {
      hasRun = true;
      server.close({ timeout: 10 });
      return LARGE;
    }
    const server = await testServer({ last }, { loop, closeTimeout: 1 });
    const socket = await rawSocket(server.url);
    socket.write(request(1, "last"));
    await until(() => hasRun);
    clock.advance(9);
    loop.runSync(RUN_NOWAIT);
    const answer = Buffer.concat(await socket.toArray());
    expect(answer.length).toBeGreaterThan(LARGE.length);
  });
});

it.each([
  ["json", "a line", '{"jsonrpc":"2.0","id":1,"result":"ab'],
  ["json", "a character", Buffer.from('{"jsonrpc":"2.0","id":1,"result":"€').subarray(0, -1)],
  ["cbor", "a frame", Buffer.of(0, 0, 0, 9, 1)],
  ["perl-1", "a header", Buffer.of(0, 0)],
])("a %s server that ends inside %s has lost the connection", async (wire, _, start) => {
  const url = await rawServer((socket) => socket.once("data", () => socket.end(start)));
  await expect((await testClient(url, { wire })).call("f")).rejects.toThrow(ConnectionError);
});

it("a server's last answer needs no line feed", async () => {
  const answer = '{"jsonrpc":"2.0","id":1,"result":5}';
  const url = await rawServer((socket) => socket.once("data", () => socket.end(answer)));
  expect(await (await testClient(url)).call("f")).toBe(5);
});

it("a stream that has ended already leaves no call waiting", async () => {
  const port = portOf(await rawServer((socket) => socket.end()));
  const socket = dial({ host: "127.0.0.1", port, allowHalfOpen: true }).resume();
  await once(socket, "end");
  await expect((await testClient(socket)).call("f")).rejects.toThrow(ConnectionError);
});
