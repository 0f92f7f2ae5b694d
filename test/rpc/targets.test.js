import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { closeSync, existsSync, openSync } from "node:fs";
import { join } from "node:path";
import { ConnectionError, connect, serve } from "evwasm/rpc";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { makeCertificates, OPENSSL } from "../support/certificates.js";
import { describeWith } from "../support/describe-with.js";
import { temporaryFolder } from "../support/processes.js";
import { expectNoLeaks } from "../support/real-loops.js";
import { exchangeBytes, failureOf, rawSocket, testClient, testServer } from "./support.js";

const procedures = { one: () => 1 };
const callOnce = async (url, options) => (await testClient(url, options)).remote.one();

describeWith(OPENSSL, "encrypted targets", () => {
  let certificates;
  beforeAll(() => {
    certificates = makeCertificates();
  });
  afterAll(() => certificates.remove());

  it.each(["tls", "wss", "https"])(
    "%s:// tells a verified certificate, and no other",
    async (scheme) => {
      const { ca, server, client, stranger } = certificates;
      const tls = {
        ca,
        cert: server.cert,
        key: server.key,
        requestCert: true,
        rejectUnauthorized: false,
      };
      const greet = ({ peer }) => ({ one: () => peer.certificate?.fingerprint256 ?? "none" });
      const { url } = await testServer(greet, { tls }, `${scheme}://127.0.0.1:0`);
      const callAs = ({ cert, key }) => callOnce(url, { tls: { ca, cert, key } });
      expect(await callAs(client)).toBe(new X509Certificate(client.cert).fingerprint256);
      expect([await callAs(stranger), await callAs({})]).toEqual(["none", "none"]);
    },
  );

  it("https:// is verified by default", async () => {
    const { cert, key } = certificates.server;
    const { url } = await testServer(procedures, { tls: { cert, key } }, "https://127.0.0.1:0");
    expect((await failureOf(callOnce(url))).cause.code).toBe("UNABLE_TO_VERIFY_LEAF_SIGNATURE");
    expect(await callOnce(url, { tls: { rejectUnauthorized: false } })).toBe(1);
  });

  describe.each(["tls", "wss"])("%s://", (scheme) => {
    function serveAs(name, more) {
      const { cert, key } = certificates[name];
      return testServer(procedures, { tls: { cert, key, ...more } }, `${scheme}://127.0.0.1:0`);
    }

    it("is verified by default", async () => {
      expectNoLeaks();
      const { url } = await serveAs("server");
      const { ca } = certificates;
      expect(await callOnce(url, { tls: { ca } })).toBe(1);
      expect(await callOnce(url.replace("127.0.0.1", "localhost"), { tls: { ca } })).toBe(1);
      for (const tls of [undefined, { rejectUnauthorized: undefined }]) {
        const error = await failureOf(connect(url, { tls }));
        expect(error).toBeInstanceOf(ConnectionError);
        expect(error.cause.code).toBe("UNABLE_TO_VERIFY_LEAF_SIGNATURE");
      }
    });

    it.each([
      ["misnamed", "ERR_TLS_CERT_ALTNAME_INVALID"],
      ["stranger", "DEPTH_ZERO_SELF_SIGNED_CERT"],
    ])("refuses the %s certificate unless told otherwise", async (name, code) => {
      const { url } = await serveAs(name);
      expect((await failureOf(connect(url, { tls: { ca: certificates.ca } }))).cause.code).toBe(
        code,
      );
      expect(await callOnce(url, { tls: { rejectUnauthorized: false } })).toBe(1);
    });

    it("can demand a client's certificate", async () => {
      const { ca, client } = certificates;
      const { url } = await serveAs("server", { ca, requestCert: true });
      expect(await callOnce(url, { tls: { ca, cert: client.cert, key: client.key } })).toBe(1);
      await expect(callOnce(url, { tls: { ca } })).rejects.toThrow(ConnectionError);
    });

    it("survives plain text, and closes in spite of a handshake that never starts", async () => {
      const server = await serveAs("server");
      await exchangeBytes(server.url, "hello\n");
      const silent = (await rawSocket(server.url)).resume();
      expect(await callOnce(server.url, { tls: { ca: certificates.ca } })).toBe(1);
      await Promise.all([server.close(), once(silent, "close")]);
    });
  });
});

describe("a WebSocket server", () => {
  const APP = "https://app.example";
  const listen = (options) => testServer(procedures, options, "ws://127.0.0.1:0/rpc");

  it.each([
    [undefined, APP, false],
    [undefined, "null", false],
    [undefined, "http://127.0.0.1:1", false],
    [undefined, "own", true],
    [["HTTPS://App.Example:443/"], APP, true],
    [[APP], `${APP}.evil.example`, false],
    [[APP], "http://app.example", false],
    ["*", APP, true],
    [(origin) => origin === APP, APP, true],
    [async () => false, APP, false],
    [() => null.crash, APP, false],
  ])("with origins of %s, and a page at %s, accepts: %s", async (origins, page, accepts) => {
    const { url } = await listen({ origins });
    const origin = page === "own" ? `http://${new URL(url).host}` : page;
    const outcome = await callOnce(new WebSocket(url, { origin })).catch(String);
    expect(outcome).toEqual(accepts ? 1 : expect.stringContaining("403"));
  });

  it("does not trust a Host header that agrees with the origin", async () => {
    const { url } = await listen();
    const socket = new WebSocket(url, {
      origin: "http://rebound.example",
      headers: { host: "rebound.example" },
    });
    await expect(connect(socket)).rejects.toThrow("403");
  });

  it("serves its own path alone, and errors keep a query secret", async () => {
    const { url } = await listen();
    expect(await callOnce(new URL(`${url}?token=1`))).toBe(1);
    const { message } = await failureOf(connect(`${url}/other?token=secret`));
    expect(message).toBe(`cannot connect to ${url}/other: Unexpected server response: 404`);
    expect((await fetch(url.replace("ws", "http"))).status).toBe(426);
  });
});

it.each(["tcp", "ws"])(
  "%s:// reports an address that is taken, or that nobody has",
  async (scheme) => {
    expectNoLeaks();
    const server = await testServer(procedures, {}, `${scheme}://127.0.0.1:0`);
    await expect(serve(server.url, procedures)).rejects.toThrow(/cannot listen on .*EADDRINUSE/);
    await server[Symbol.asyncDispose]();
    const error = await failureOf(connect(server.url));
    expect([error.name, error.cause.code]).toEqual(["ConnectionError", "ECONNREFUSED"]);
  },
);

it("unix:// takes the path as it is, and removes the socket at close", async () => {
  const path = join(temporaryFolder(), "a b#%20?");
  const server = await testServer(procedures, {}, `unix://${path}`);
  expect([existsSync(path), await callOnce(server.url)]).toEqual([true, 1]);
  await server.close();
  expect(existsSync(path)).toBe(false);
});

describe("a port", () => {
  it("that has closed already leaves nobody waiting", async () => {
    const { port1, port2 } = new MessageChannel();
    port1.close();
    await Promise.all([once(port1, "close"), once(port2, "close")]);
    await expect(callOnce(port1)).rejects.toThrow("the port is already closed");
    await (await serve(port2, procedures)).closed;
  });

  it("that is unreferenced works, and stays so", async () => {
    const { port1, port2 } = new MessageChannel();
    port1.on("message", () => {}).unref();
    await testServer(procedures, {}, port1);
    expect([await callOnce(port2), port1.hasRef()]).toEqual([1, false]);
  });
});

it("a descriptor that is no socket is refused", async () => {
  const fd = openSync(import.meta.filename);
  onTestFinished(() => closeSync(fd));
  await expect(connect(fd)).rejects.toThrow(`descriptor ${fd} is not an open stream socket`);
});

describe("bad arguments", () => {
  const NOWHERE = "unix:///nonexistent/evwasm";

  it.each([
    ["udp://127.0.0.1:1", {}, "connect: target must be a URL that starts with tcp://"],
    ["tcp://127.0.0.1", {}, 'connect: target must be tcp://host:port, got "tcp://127.0.0.1"'],
    ["tcp://127.0.0.1:99999", {}, "connect: target must be a valid URL"],
    ["unix://", {}, "unix:// and a path"],
    ["cfd://x", {}, "connect: target must be an integer"],
    [undefined, {}, "connect: target must be a URL, a MessagePort"],
    [NOWHERE, null, "connect: options must be an object"],
    [NOWHERE, { wire: "perl" }, 'connect: wire must be "json", "cbor", "perl-1" or "perl-2"'],
    [NOWHERE, { timeout: -1 }, "connect: timeout must be zero or more seconds, got -1"],
    [NOWHERE, { maxMessageBytes: 0 }, "connect: maxMessageBytes must be an integer"],
    [NOWHERE, { maxDepth: "9" }, "connect: maxDepth must be an integer"],
    [NOWHERE, { loop: {} }, "connect: loop must be a Loop"],
    [NOWHERE, { tls: {} }, "tls options need a tls:// or wss:// target"],
    [NOWHERE, { framing: "header" }, 'connect: framing must be "lines" or "content-length"'],
    [NOWHERE, { framing: "lines", wire: "cbor" }, 'connect: framing needs the "json" wire'],
    [NOWHERE, { cancellation: true }, 'connect: cancellation must be "lsp", "mcp" or "none"'],
    [NOWHERE, { procedures: new Map() }, "connect: procedures must be an object with functions"],
    [NOWHERE, { procedures, wire: "perl-2" }, "the perl-2 wire cannot carry calls to a client's"],
    [NOWHERE, { headers: {} }, "connect: headers need an http:// or https:// target"],
    ["http://127.0.0.1:1", { wire: "perl-1" }, 'wire must be "json" or "cbor" over HTTP'],
    ["http://127.0.0.1:1", { headers: { a: "b\nc" } }, 'headers["a"] is not a valid header'],
    ["node://x.js", { args: "a" }, "connect: args must be a list of strings"],
  ])("to connect(%j, %j)", async (target, options, message) => {
    await expect(connect(target, options)).rejects.toThrow(message);
  });

  it.each([
    ["node://x.js", procedures, {}, "serve: target must be a URL that starts with"],
    ["stdio://x.js", procedures, {}, "serve: target must be stdio:// alone"],
    ["https://127.0.0.1:0", procedures, {}, "serve: https:// needs tls.cert and tls.key"],
    [NOWHERE, () => procedures, { timeout: -1 }, "serve: timeout must be zero or more seconds"],
    [NOWHERE, null, {}, "serve: procedures must be an object"],
    [NOWHERE, new Map(), {}, "serve: procedures must be an object with functions of its own"],
    ["tls://127.0.0.1:0", procedures, {}, "serve: tls:// needs tls.cert and tls.key"],
    ["ws://127.0.0.1:0", procedures, { origins: ["app.example"] }, "each of origins must be"],
    ["ws://127.0.0.1:0", procedures, { origins: true }, "serve: origins must be"],
  ])("to serve(%j, %j, %j)", async (target, given, options, message) => {
    await expect(serve(target, given, options)).rejects.toThrow(message);
  });

  it("to a client", async () => {
    const client = await testClient((await testServer(procedures)).url);
    await expect(client.call(1)).rejects.toThrow("call: name must be a string, got 1");
    await expect(client.callNamed("one", [])).rejects.toThrow("params must be a plain object");
    expect(() => client.with({ timeout: "1" })).toThrow("with: timeout must be");
    expect(() => client.with({ signal: {} })).toThrow("with: signal must be an AbortSignal");
    expect(() => client.batch([])).toThrow("batch: makeCalls must be a function");
  });
});
