import { Duplex } from "node:stream";
import { ConnectionError, serve } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import {
  exchangeBytes,
  pair,
  rawServer,
  rawSocket,
  request,
  testClient,
  testServer,
  until,
} from "./support.js";

const framing = "content-length";
const echo = (value) => value;
const BODY = request(1, "echo", ["é€😀"]).trim();
const LENGTH = Buffer.byteLength(BODY);
const framed = (text) => `Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`;
const ANSWER = framed('{"jsonrpc":"2.0","id":1,"result":"é€😀"}');

it.each([1, 2, 7, 1000])("messages are read in pieces of %i bytes", async (size) => {
  let output = "";
  function write(chunk, _encoding, done) {
    output += chunk;
    done();
  }
  const stream = new Duplex({ read() {}, write });
  const server = await serve(stream, { echo }, { framing });
  const input = Buffer.from(framed(BODY).repeat(3));
  for (let at = 0; at < input.length; at += size) stream.push(input.subarray(at, at + size));
  stream.push(null);
  await server.closed;
  expect(output).toBe(ANSWER.repeat(3));
});

describe("a server", () => {
  const type = "Content-Type: application/vscode-jsonrpc; charset=utf8";

  it.each([
    ["any case and spacing", `content-length:${LENGTH} \r\n\r\n${BODY}`],
    ["other headers", `${type}\r\nContent-Length: ${LENGTH}\r\nX-Other: a: b\r\n\r\n${BODY}`],
    ["bare line feeds", `Content-Length: ${LENGTH}\n\n${BODY}`],
    ["a byte-order mark", `\ufeff${framed(BODY)}`],
    ["empty lines around a message", `\r\n${framed(BODY)}\n`],
    ["an empty message", framed("") + framed(BODY)],
    ["a message of several lines", framed(JSON.stringify(JSON.parse(BODY), null, 2))],
  ])("takes %s", async (_, input) => {
    const { url } = await testServer({ echo }, { framing });
    expect(String(await exchangeBytes(url, input))).toBe(ANSWER);
  });

  it.each([
    ["POST /a:b HTTP/1.1\r\n", "expected a header such as Content-Length"],
    ['{"jsonrpc"', 'check the peer\'s "framing"'],
    ["X-Other: 1\r\n\r\n", "no Content-Length"],
    ["Content-Length: -1\r\n", 'must be a number of bytes, got "-1"'],
    ["Content-Length: 0x10\r\n", "must be a number of bytes"],
    ["Content-Length: 1\r\nContent-Length: 2\r\n", "two different values"],
    ["Content-Length: 1001\r\n", "a message of 1001 bytes exceeds the limit"],
    ["Content-Type: a/b; charset=UTF-16\r\n", 'must be in UTF-8, got the charset "utf-16"'],
    ["x".repeat(9000), "headers exceed 8192 bytes"],
    ["X: y\r\n".repeat(2000), "headers exceed 8192 bytes"],
    [Buffer.from("Content-Length: 1\r\n\r\n\xe9", "latin1"), "not valid UTF-8"],
  ])("needs no more than bad start %# to refuse it", async (start, reason) => {
    const server = await testServer({ echo }, { framing, maxMessageBytes: 1000 });
    (await rawSocket(server.url)).resume().write(start);
    await until(() => server.errors.length > 0);
    expect(server.errors[0].error.message).toContain(reason);
  });

  it("runs nothing that a web page posts to it", async () => {
    let runs = 0;
    const { url } = await testServer({ echo: () => runs++ }, { framing });
    const posting = fetch(url.replace("tcp", "http"), { method: "POST", body: BODY });
    await expect(posting).rejects.toThrow("fetch failed");
    expect(runs).toBe(0);
  });

  it("reports a message that is cut short", async () => {
    const { url } = await testServer({ echo }, { framing });
    expect(String(await exchangeBytes(url, "Content-Length: 9\r\n\r\n"))).toContain("mid-frame");
  });
});

it.each([
  ["lines", framing],
  [framing, "lines"],
])("a %s client of a %s server learns what is wrong", async (client, server) => {
  const sides = await pair({ echo }, { client: { framing: client }, server: { framing: server } });
  await expect(sides.client.remote.echo(1)).rejects.toThrow('"framing"');
  expect(sides.server.errors[0].error.message).toContain('"framing"');
});

it("a server that ends inside a message has lost the connection", async () => {
  const url = await rawServer((socket) =>
    socket.once("data", () => socket.end(ANSWER.slice(0, -3))),
  );
  await expect((await testClient(url, { framing })).call("echo")).rejects.toThrow(ConnectionError);
});
