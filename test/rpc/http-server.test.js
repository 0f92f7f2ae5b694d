// `serve("http://")` and `createHandler`, from the outside.

import { RUN_NOWAIT } from "evwasm";
import { createHandler, RemoteError } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import { virtualLoop } from "../support/loops.js";
import {
  abortable,
  EMPTY,
  gate,
  rawSocket,
  request,
  settled,
  testServer,
  until,
} from "./support.js";

const APP = "https://app.example";
const one = () => 1;
const ONE = request(1, "one");
const listen = (procedures, options) => testServer(procedures, options, "http://127.0.0.1:0/rpc");
const rawPost = (body) =>
  `POST /rpc HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

const CARRIERS = {
  async serve(procedures, options) {
    const { url } = await listen(procedures, options);
    return { url, send: fetch };
  },
  async createHandler(procedures, options) {
    const handle = createHandler(procedures, { onError() {}, ...options });
    return { url: "http://127.0.0.1:8/rpc", send: (...args) => handle(new Request(...args)) };
  },
};

describe.each(Object.keys(CARRIERS))("%s", (carrier) => {
  async function start(procedures, options) {
    const { url, send } = await CARRIERS[carrier](procedures, options);
    const post = (body, init) =>
      send(`${url}?q=1`, { method: "POST", body, duplex: "half", ...init });
    return Object.assign(post, { origin: new URL(url).origin });
  }
  const outcomeOf = async (response) => [response.status, await response.text()];

  it("answers a call, and a batch", async () => {
    const post = await start({ one, later: async () => "é" });
    const response = await post(ONE);
    expect(response.headers.get("content-type")).toBe("application/json");
    expect(await outcomeOf(response)).toEqual([200, '{"jsonrpc":"2.0","id":1,"result":1}']);
    const batch = await (await post(`\ufeff[${request(2, "later")},${ONE}]`)).json();
    expect(batch.map(({ result }) => result)).toEqual([1, "é"]);
  });

  it.each([
    ["an empty body", "", {}, 400, "holds no call"],
    ["an answer", '{"jsonrpc":"2.0","id":1,"result":1}', {}, 400, "holds no call"],
    ["two messages", ONE + ONE, {}, 400, "not JSON"],
    ["UTF-16", Buffer.from(`\ufeff${ONE}`, "utf16le"), {}, 400, "not valid UTF-8"],
    ["deep nesting", "[".repeat(600), {}, 400, "maxDepth"],
    ["a long batch", `[${[ONE, ONE, ONE]}]`, {}, 400, "maxCallsInFlight"],
    ["a large body", " ".repeat(1001), {}, 413, "maxMessageBytes"],
    ["a GET", undefined, { method: "GET" }, 405, "needs a POST"],
    ["compression", ONE, { headers: { "content-encoding": "gzip" } }, 415, "compressed"],
  ])("refuses %s", async (_, body, init, status, reason) => {
    const post = await start({ one }, { maxMessageBytes: 1000, maxCallsInFlight: 2 });
    expect(await outcomeOf(await post(body, init))).toEqual([
      status,
      expect.stringContaining(reason),
    ]);
    expect((await post(ONE)).status).toBe(200);
  });

  it("refuses a large body that declares no length", async () => {
    const post = await start({ one }, { maxMessageBytes: 1000 });
    expect((await post(new Blob([" ".repeat(5000)]).stream())).status).toBe(413);
  });

  it.each([
    [undefined, APP, false],
    [undefined, "null", false],
    [undefined, "http://127.0.0.1:1", false],
    [undefined, "own", true],
    [[APP], APP, true],
    [[APP], `${APP}.other.example`, false],
    ["*", APP, true],
    [async () => false, APP, false],
  ])("with origins of %s, runs a call from %s: %s", async (origins, page, accepts) => {
    let runs = 0;
    const post = await start({ one: () => ++runs }, { origins });
    const { status } = await post(ONE, {
      headers: { origin: page === "own" ? post.origin : page },
    });
    expect([status, runs]).toEqual(accepts ? [200, 1] : [403, 0]);
  });

  it.each([
    [[APP], "true"],
    ["*", null],
  ])("with origins of %j passes a preflight, with cookies: %s", async (origins, cookies) => {
    const post = await start({ one }, { origins });
    const asked = { origin: APP, "access-control-request-headers": "content-type" };
    const { status, headers } = await post(undefined, { method: "OPTIONS", headers: asked });
    const allowed = ["origin", "headers", "credentials"].map((name) =>
      headers.get(`access-control-allow-${name}`),
    );
    expect([status, ...allowed]).toEqual([204, APP, "content-type", cookies]);
  });

  it("makes procedures for each request, or refuses it", async () => {
    const post = await start(async ({ peer }) => {
      if (!peer.headers.authorization) throw new RemoteError("log in first", { code: 1 });
      return { one: () => [peer.headers.authorization, peer.path] };
    });
    const { result } = await (await post(ONE, { headers: { Authorization: "ada" } })).json();
    expect(result).toEqual(["ada", "/rpc?q=1"]);
    expect(await outcomeOf(await post(ONE))).toEqual([
      403,
      expect.stringContaining("log in first"),
    ]);
  });

  it("cannot call the client", async () => {
    const post = await start((connection) => ({ one: () => connection.call("ask") }));
    expect((await (await post(ONE)).json()).error.message).toContain("HTTP cannot carry a call");
  });

  it("aborts a procedure whose client has left", async () => {
    const { wait, signals } = abortable();
    const controller = new AbortController();
    const post = await start({ wait });
    const posting = post(request(1, "wait"), { signal: controller.signal }).catch(() => {});
    await until(() => signals.length === 1);
    controller.abort();
    await Promise.all([posting, until(() => signals[0].aborted)]);
    expect(signals[0].reason.name).toBe("ConnectionError");
  });

  it("replies to notifications at once, until too many are running", async () => {
    const gates = [gate(), gate(), gate(), gate()];
    const post = await start({ wait: (n) => gates[n].opened }, { maxCallsInFlight: 2 });
    const replied = [];
    const notify = (n) =>
      post(request(undefined, "wait", [n])).then(({ status }) => replied.push(status));
    await notify(0);
    await notify(1);
    const held = notify(2);
    expect(await settled(() => replied.length)).toBe(2);
    for (const { open } of gates.slice(0, 3)) open();
    await held;
    await notify(3);
    expect(replied).toEqual([202, 202, 202, 202]);
  });
});

it.each([
  ["https://app.example", "https://app.example", 200],
  ["http://app.example", "https://app.example", 200],
  ["http://localhost:8787", "http://localhost:8787", 200],
  ["http://rebound.example", "http://rebound.example", 403],
])("a handler at %s gives a page of %s status %i", async (url, origin, status) => {
  const init = { method: "POST", body: ONE, headers: { origin } };
  expect((await createHandler({ one })(new Request(url, init))).status).toBe(status);
});

it("createHandler throws for bad arguments", () => {
  expect(() => createHandler(new Map())).toThrow("createHandler: procedures must be an object");
  expect(() => createHandler({ one }, { origins: 1 })).toThrow("createHandler: origins must be");
  expect(() => createHandler({ one }, { loop: {} })).toThrow("createHandler: loop must be a Loop");
});

describe("a listening server", () => {
  it("serves its own path alone, and does not trust a Host header", async () => {
    const { url } = await listen({ one });
    expect((await fetch(`${url}/other`, { method: "POST", body: ONE })).status).toBe(404);
    const socket = await rawSocket(url);
    socket.end(rawPost(ONE).replace("Host: a", "Host: a\r\nOrigin: http://a"));
    expect(String(Buffer.concat(await socket.toArray()))).toMatch(/^HTTP\/1.1 403/);
  });

  it("runs a socket's pipelined requests one at a time, and forgets them when it closes", async () => {
    const { wait, signals } = abortable();
    const server = await listen({ one, wait });
    const socket = (await rawSocket(server.url)).resume();
    socket.write(rawPost(ONE) + rawPost(request(1, "wait")).repeat(5));
    await until(() => signals.length > 0);
    expect(await settled(() => signals.length)).toBe(1);
    socket.destroy();
    await until(() => server.stats().connections === 0);
    expect([server.stats(), signals.length]).toEqual([EMPTY, 1]);
  });

  it("gives a slow procedure and a slow reader more than closeTimeout", async () => {
    const { loop, clock } = virtualLoop();
    const { open, opened } = gate();
    const server = await listen({ one: () => opened }, { loop, closeTimeout: 1 });
    const socket = await rawSocket(server.url);
    socket.write(rawPost(ONE).replace("Host: a", "Host: a\r\nConnection: close"));
    await until(() => server.stats().calls === 1);
    for (const step of [() => {}, () => open("x".repeat(20e6))]) {
      step();
      await settled(() => socket.bytesRead);
      clock.advance(100);
      loop.runSync(RUN_NOWAIT);
    }
    expect(Buffer.concat(await socket.toArray()).length).toBeGreaterThan(20e6);
  });

  it("close({ timeout }) answers the calls that it has taken, and refuses others", async () => {
    const { open, opened } = gate();
    const server = await listen({ one: () => opened });
    const post = () => fetch(server.url, { method: "POST", body: ONE });
    const taken = post();
    await until(() => server.stats().calls === 1);
    const closing = server.close({ timeout: 100 });
    expect((await post()).status).toBe(503);
    open("in time");
    expect((await (await taken).json()).result).toBe("in time");
    await closing;
  });
});
