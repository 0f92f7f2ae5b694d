// `connect("http://")`, against evwasm's own server, jayson's, and replies written by hand.

import { once } from "node:events";
import { ConnectionError, HttpError, ProtocolError } from "evwasm/rpc";
import jayson from "jayson/promise/index.js";
import { describe, expect, it, onTestFinished } from "vitest";
import { expectNoLeaks } from "../support/real-loops.js";
import { serveRoutes } from "../support/web-server.js";
import { HTTP_TOUR, httpTour, procedures } from "./programs/tour.js";
import {
  abortable,
  failureOf,
  gate,
  pair,
  settled,
  testClient,
  testServer,
  until,
} from "./support.js";

const transport = "http";
const JSON_TYPE = { "content-type": "application/json" };
const EVENTS_TYPE = { "content-type": "text/event-stream" };
const ANSWER = '{"jsonrpc":"2.0","id":1,"result":"é"}';

async function clientOf(listener, options) {
  const site = await serveRoutes({ "/": listener });
  onTestFinished(() => site.close());
  return testClient(site.url, options);
}

const replying = (status, headers, body, options) =>
  clientOf((_, response) => response.writeHead(status, headers).end(body), options);

it.each(["json", "cbor"])("%s goes over HTTP", async (wire) => {
  expectNoLeaks();
  expect(await httpTour((await pair(procedures, { transport, wire })).client)).toEqual(HTTP_TOUR);
});

it("jayson's server is called, alone and in a batch", async () => {
  const server = new jayson.Server({ add: async ([a, b]) => a + b }).http().listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close());
  const client = await testClient(`http://127.0.0.1:${server.address().port}`);
  const calls = client.batch(() => [client.remote.add(1, 2), client.notify("add", 0, 0)]);
  expect(await Promise.all([...calls, client.remote.add(3, 4)])).toEqual([3, undefined, 7]);
  await client.notify("add", 0, 0);
  await expect(client.remote.other()).rejects.toMatchObject({ code: -32601 });
});

it("a callback is refused with its path, and nothing is sent", async () => {
  const { client } = await pair(procedures, { transport });
  await expect(client.remote.echo({ each() {} })).rejects.toThrow(
    new TypeError("arguments[0].each is a callback, which HTTP cannot carry: use a WebSocket"),
  );
  expect([client.hasRequests, client.hasCoderefs]).toEqual([false, false]);
});

it("a batch is one request, which is broken off once all of its calls are given up", async () => {
  const { wait, signals } = abortable();
  const { client, server } = await pair({ wait }, { transport });
  const controllers = [new AbortController(), new AbortController()];
  client.batch(() =>
    controllers.map(({ signal }) => failureOf(client.with({ signal }).call("wait"))),
  );
  await until(() => signals.length === 2);
  controllers[0].abort();
  expect(await settled(() => server.stats().connections)).toBe(1);
  controllers[1].abort();
  await until(() => signals.every(({ aborted }) => aborted));
});

it("a request that fails costs its own calls alone", async () => {
  const { open, opened } = gate();
  const server = { maxMessageBytes: 1000 };
  const { client } = await pair({ ...procedures, wait: () => opened }, { transport, server });
  const waiting = client.remote.wait();
  await expect(client.remote.echo("x".repeat(5e6))).rejects.toMatchObject({ status: 413 });
  await expect(client.notify("echo", "x".repeat(1000))).rejects.toThrow(HttpError);
  open("done");
  expect([await waiting, await client.remote.add(1, 1)]).toEqual(["done", 2]);
});

it("a notification that was sent before a disconnect arrives", async () => {
  const notes = [];
  const { client } = await pair({ note: (n) => notes.push(n) }, { transport, closeTimeout: 100 });
  const sent = client.notify("note", 1);
  await client.disconnect();
  expect([client.hasRequests, await sent, notes]).toEqual([false, undefined, [1]]);
});

it("calls beyond 256 open requests wait their turn", async () => {
  const { open, opened } = gate();
  const { client, server } = await pair({ wait: (n) => opened.then(() => n) }, { transport });
  const numbers = [...Array(300).keys()];
  const calls = numbers.map((n) => client.remote.wait(n));
  await until(() => server.stats().calls >= 256);
  expect(await settled(() => server.stats().calls)).toBe(256);
  open();
  expect(await Promise.all(calls)).toEqual(numbers);
});

it("sends headers and a login, and errors show neither that nor the query", async () => {
  const server = await testServer(({ peer }) => ({ who: () => peer }), {}, "http://127.0.0.1:0/a");
  const url = `${server.url.replace("//", "//zoë:p%40ss@")}?token=secret`;
  const client = await testClient(url, { headers: { "X-Team": "blue" } });
  expect(await client.remote.who()).toMatchObject({
    address: "127.0.0.1",
    path: "/a?token=secret",
    headers: {
      authorization: `Basic ${Buffer.from("zoë:p@ss").toString("base64")}`,
      "x-team": "blue",
    },
  });
  await server.close();
  const error = await failureOf(client.remote.who());
  expect(error).toBeInstanceOf(ConnectionError);
  expect(error.message).toContain(`the request to ${server.url} failed: `);
  expect(error.message).not.toMatch(/secret|ss@/);
});

it.each([
  [401, {}, "log in", "HttpError", 'status 401: "log in"'],
  [307, { location: "/other" }, "", "HttpError", "a redirect to /other"],
  [400, JSON_TYPE, '{"jsonrpc":"2.0","id":null,"error":{"message":"eh"}}', "HttpError", "eh"],
  [500, JSON_TYPE, '{"jsonrpc":"2.0","id":1,"error":{"message":"eh"}}', "RemoteError", "eh"],
  [200, { "content-type": "text/html" }, "<h1>Hi", "ProtocolError", 'a web page: "<h1>Hi"'],
  [200, JSON_TYPE, "{}", "ProtocolError", "not JSON-RPC 2.0"],
  [200, JSON_TYPE, ANSWER.replace("1", "9"), "ProtocolError", "got no answer in its reply"],
  [204, {}, "", "ProtocolError", "got no answer in its reply"],
  [200, JSON_TYPE, " ".repeat(1001), "ProtocolError", "limit of 1000 bytes"],
  [200, { "content-length": 50, connection: "close" }, "{", "ConnectionError", "failed"],
])("reply %# of status %i fails the call", async (status, headers, body, name, reason) => {
  const client = await replying(status, headers, body, { maxMessageBytes: 1000 });
  const error = await failureOf(client.call("ask"));
  expect([error.name, error.message]).toEqual([name, expect.stringContaining(reason)]);
});

describe("an event stream", () => {
  it.each(["\n", "\r\n", "\r"])("is read byte by byte, with lines that end in %j", async (end) => {
    const lines = [
      ...[": comment", "id: 1", "data:", ""],
      ...["event: other", "data: not JSON", ""],
      ...['data:{"jsonrpc":"2.0",', 'data: "method":"note","params":["€"]}', ""],
      ...["event: message", `data: ${ANSWER}`, "", ""],
    ];
    async function trickle(_, response) {
      response.writeHead(200, EVENTS_TYPE);
      for (const byte of Buffer.from(lines.join(end))) {
        await new Promise((written) =>
          response.write(Buffer.of(byte), () => setImmediate(written)),
        );
      }
      response.end();
    }
    const notes = [];
    const client = await clientOf(trickle, { procedures: { note: (text) => notes.push(text) } });
    expect([await client.call("ask"), notes]).toEqual(["é", ["€"]]);
  });

  it.each([
    ["a long line", "x".repeat(2000), "limit of 1000 bytes"],
    ["a long event", "data: x\n".repeat(2000), "limit of 1000 bytes"],
    ["bytes that are not UTF-8", Buffer.of(0xff), "not valid UTF-8"],
    ["an event that is cut short", `data: ${ANSWER}\n`, "got no answer"],
  ])("fails at %s", async (_, body, reason) => {
    const client = await replying(200, EVENTS_TYPE, body, { maxMessageBytes: 1000 });
    const error = await failureOf(client.call("ask"));
    expect([error, error.message]).toEqual([
      expect.any(ProtocolError),
      expect.stringContaining(reason),
    ]);
  });
});
