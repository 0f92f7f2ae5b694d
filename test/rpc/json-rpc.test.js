import { once } from "node:events";
import { ProtocolError } from "evwasm/rpc";
import jayson from "jayson/promise/index.js";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { WebSocketServer } from "ws";
import {
  exchange,
  exchangeBytes,
  portOf,
  rawServer,
  request,
  testClient,
  testServer,
  until,
} from "./support.js";

const subtract = (a, b) => (typeof a === "object" ? a.from - a.take : a - b);

describe.each(["tcp", "ws"])("with jayson over %s", (scheme) => {
  async function jaysonServer(methods) {
    const server = new jayson.Server(methods);
    const address = { host: "127.0.0.1", port: 0 };
    const listener = scheme === "tcp" ? server.tcp().listen(address) : new WebSocketServer(address);
    if (scheme === "ws") server.websocket({ wss: listener });
    await once(listener, "listening");
    onTestFinished(() => listener.close());
    const call = vi.spyOn(server, "call");
    const requests = () => call.mock.calls.map(([message]) => message);
    return { url: `${scheme}://127.0.0.1:${listener.address().port}`, requests };
  }

  async function jaysonClient(url) {
    if (scheme === "tcp") return jayson.Client.tcp({ host: "127.0.0.1", port: portOf(url) });
    const client = jayson.Client.websocket({ url });
    await once(client.ws, "open");
    return client;
  }

  it("as the server", async () => {
    const notes = [];
    const { url, requests } = await jaysonServer({
      subtract: async (params) => (Array.isArray(params) ? subtract(...params) : subtract(params)),
      note: async ([text]) => notes.push(text),
      fail: () => Promise.reject({ code: 42, message: "no", data: [1] }),
    });
    const client = await testClient(url);
    expect(await client.remote.subtract(42, 23)).toBe(19);
    expect(await client.callNamed("subtract", { take: 23, from: 42 })).toBe(19);
    await expect(client.remote.fail()).rejects.toMatchObject({
      code: 42,
      message: "no",
      data: [1],
    });
    await expect(client.remote.missing()).rejects.toMatchObject({ code: -32601 });
    await client.notify("note", "é€");

    const { remote } = client;
    const calls = client.batch(() => [
      remote.subtract(2, 1),
      client.notify("note", "batched"),
      remote.subtract(9, 1),
    ]);
    expect(await Promise.all(calls)).toEqual([1, undefined, 8]);
    expect(notes).toEqual(["é€", "batched"]);
    expect(
      requests()
        .find(Array.isArray)
        .map((message) => "id" in message),
    ).toEqual([true, false, true]);
  });

  it("as the client", async () => {
    const notes = [];
    const procedures = {
      subtract,
      note: (text) => notes.push(text),
      fail: () => Promise.reject("no"),
    };
    const { url } = await testServer(procedures, {}, `${scheme}://127.0.0.1:0`);
    const client = await jaysonClient(url);
    expect(await client.request("subtract", [42, 23], "a")).toEqual({
      jsonrpc: "2.0",
      id: "a",
      result: 19,
    });
    expect((await client.request("subtract", { take: 23, from: 42 })).result).toBe(19);
    expect((await client.request("fail", [])).error).toEqual({ code: -32000, message: "no" });
    expect((await client.request("missing", [])).error.code).toBe(-32601);

    const batch = [1, 2].map((n) => client.request("subtract", [10, n], n, false));
    expect((await client.request(batch)).map(({ result }) => result)).toEqual([9, 8]);
    await client.request("note", ["é€"], null);
    await until(() => notes.length > 0);
    expect(notes).toEqual(["é€"]);
  });
});

describe("the server follows the specification", () => {
  const call = (id, rest = "") => `{"jsonrpc":"2.0","id":${id},"method":"one"${rest}}`;
  const NOTE = '{"jsonrpc":"2.0","method":"one"}';
  const one = (id) => ({ jsonrpc: "2.0", id, result: 1 });
  const failure = (code, id = null) => ({
    jsonrpc: "2.0",
    id,
    error: { code, message: expect.any(String) },
  });

  it.each([
    ["no params", call(0), [one(0)]],
    ["a null id", call(null), [one(null)]],
    ["a fractional id", call(1.5), [one(1.5)]],
    ["an id that needs quoting", call('"\\"\\n"'), [one('"\n')]],
    ["a notification", NOTE, []],
    ["a notification of nothing", '{"jsonrpc":"2.0","method":"missing"}', []],
    ["an id of the wrong type", call("{}"), [failure(-32600)]],
    ["an id beyond all numbers", call("1e999"), [failure(-32600)]],
    ["params of the wrong type", call(1, ',"params":"text"'), [failure(-32600, 1)]],
    ["another version", '{"id":1,"method":"one"}', [failure(-32600, 1)]],
    ["a method that is no string", '{"jsonrpc":"2.0","method":1}', [failure(-32600)]],
    ["no object", "null", [failure(-32600)]],
    ["an empty batch", "[]", [failure(-32600)]],
    ["a batch of no objects", "[1,[]]", [[failure(-32600), failure(-32600)]]],
    ["a mixed batch", `[${call(1)},${NOTE},{}]`, [[one(1), failure(-32600)]]],
    ["a batch of notifications", `[${NOTE},${NOTE}]`, []],
  ])("for %s, and goes on", async (_title, line, answers) => {
    const { url } = await testServer({ one: () => 1 });
    expect(await exchange(url, `${line}\n${call(99)}\n`)).toEqual([...answers, one(99)]);
  });

  it("and takes a byte-order mark, CRLF, blank lines and a last line with no end", async () => {
    const { url } = await testServer({ one: () => 1 });
    const input = `\ufeff${call(1)}\r\n\r\n\n  \n${call(2)}`;
    expect(await exchange(url, input)).toEqual([one(1), one(2)]);
  });

  it.each([
    ["broken JSON", '{"jsonrpc":'],
    ["a web page's request", "POST / HTTP/1.1\r\nHost: 127.0.0.1\r\n\r"],
    ["bytes that are not UTF-8", Buffer.from(call('"\xe9"'), "latin1")],
  ])("and after %s, runs nothing more", async (_title, bad) => {
    const { url } = await testServer({ one: () => 1 });
    const input = Buffer.concat(
      [`${call(1)}\n`, bad, `\n${call(2)}\n`].map((part) => Buffer.from(part)),
    );
    expect(await exchange(url, input)).toEqual([one(1), failure(-32700)]);
  });
});

describe("a numeric id", () => {
  const procedures = { one: () => 1, later: async () => 1, fail: () => Promise.reject("no") };
  const call = (id, method = "one") => `{"jsonrpc":"2.0","id":${id},"method":"${method}"}`;
  async function idsAnswering(line) {
    const { url } = await testServer(procedures);
    const text = String(await exchangeBytes(url, `${line}\n`));
    return [...text.matchAll(/"id":([^,]*),/g)].map(([, id]) => id);
  }

  it.each(["9007199254740993", "9007199254740992", "-18446744073709551617", "9".repeat(300)])(
    "of %s is echoed digit for digit",
    async (id) => {
      for (const method of ["one", "later", "fail", "missing"]) {
        expect(await idsAnswering(call(id, method))).toEqual([id]);
      }
    },
  );

  it("is found in a batch, and among members that look like it", async () => {
    const tricky = String.raw`{"params":{"id":9007199254740995,"a":"\",\"id\":9007199254740997"},
      "\u0069d" : 9007199254740999 ,"jsonrpc":"2.0","method":"one"}`.replace("\n", "");
    const batch = `[${call("9007199254740993")},[1,2],${tricky},${call('"9007199254740993"')}]`;
    expect(await idsAnswering(batch)).toEqual([
      "9007199254740993",
      "null",
      "9007199254740999",
      '"9007199254740993"',
    ]);
  });

  it.each([
    ["1e21", "1e+21"],
    ["9007199254740993.0", "null"],
    ["9.007199254740993e15", "null"],
    ["9".repeat(400), "null"],
  ])("of %s keeps its value or is refused", async (id, answered) => {
    expect(await idsAnswering(call(id))).toEqual([answered]);
  });
});

describe("the client", () => {
  it("sends no params for a call without arguments", async () => {
    let sent = "";
    const url = await rawServer((socket) => socket.on("data", (text) => (sent += text)));
    const client = await testClient(url, { closeTimeout: 0 });
    client.call("bare", undefined).catch(() => {});
    client.callNamed("named", {}).catch(() => {});
    await client.notify("note");
    await client.notifyNamed("last", { a: 1 });
    await until(() => sent.includes("last"));
    expect(sent).toBe(
      request(1, "bare") +
        request(2, "named", {}) +
        request(undefined, "note") +
        request(undefined, "last", { a: 1 }),
    );
  });

  const answering = (text) => rawServer((socket) => socket.once("data", () => socket.write(text)));

  it("ignores what is not for it", async () => {
    const noise = [
      '{"jsonrpc":"2.0","id":77,"result":0}\n{"jsonrpc":"2.0","id":"__proto__","result":0}\n',
      request(undefined, "news", []) +
        request(1, "ask", []) +
        request(undefined, "rpc.callback", [5]),
    ];
    const client = await testClient(
      await answering(`${noise.join("")}{"jsonrpc":"2.0","id":1,"result":"yes"}\n`),
    );
    expect(await client.remote.ask()).toBe("yes");
  });

  it.each([
    ["HTTP/1.1 400 Bad Request\r\n", "not JSON"],
    ['{"id":1,"result":1}\n', "not JSON-RPC 2.0"],
    [
      '{"jsonrpc":"2.0","id":null,"error":{"code":-32700,"message":"eh"}}\n',
      "refused a message: eh",
    ],
  ])("closes after %j", async (text, reason) => {
    const client = await testClient(await answering(text));
    await expect(client.remote.ask()).rejects.toThrow(reason);
    expect(await client.closed).toBeInstanceOf(ProtocolError);
    await expect(client.remote.ask()).rejects.toMatchObject({ name: "ConnectionError" });
  });
});
