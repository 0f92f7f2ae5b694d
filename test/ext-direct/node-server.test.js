import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer, get } from "node:http";
import { connect as connectHttp2, createServer as createHttp2Server } from "node:http2";
import { get as getSecurely } from "node:https";
import { parse } from "node:querystring";
import { buffer, text } from "node:stream/consumers";
import { ConnectionError } from "evwasm/ext-direct";
import { listen, toNodeListener } from "evwasm/ext-direct/node";
import { describe, expect, it, onTestFinished } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { demoApi } from "./support/demo-api.js";
import { connectForTest, listenForTest, requestsTo, serveMethods } from "./support/requests.js";
import { TOUR_OUTCOME, tour } from "./support/tour.js";

describe("listen", () => {
  it("serves the API, its own headers, and other paths through the fallback", async () => {
    const headers = { "Set-Cookie": ["a=1", "b=2"], "Content-Type": "text/json" };
    const fallback = (request, response) => response.end(request.url);
    const { url, request } = await listenForTest(demoApi(), { headers, fallback });
    expect(await tour({ url })).toEqual(TOUR_OUTCOME);
    const polled = await request("/extdirectevents");
    expect([polled.headers.getSetCookie(), polled.headers.get("content-type")]).toEqual([
      ["a=1", "b=2"],
      "text/json",
    ]);
    expect(await (await request("/page")).text()).toBe("/page");
  });

  it("takes a whole URL as the request's target, and answers other paths with 404", async () => {
    const { host, port, url, request } = await listenForTest(demoApi());
    const [response] = await once(
      get({ host, port, path: `${url}/extdirectevents?count=0` }),
      "response",
    );
    expect([await text(response), (await request("/page")).status]).toEqual(["[]", 404]);
  });

  it("closes though a call never ends, and closes twice", async () => {
    const { api } = serveMethods({ m: { len: 0, handler: () => new Promise(() => {}) } });
    const server = await listenForTest(api);
    const client = await connectForTest({ url: server.url });
    const calling = client.call({ action: "Demo", method: "m" }).catch((error) => error);
    await once(server.httpServer, "request");
    await Promise.all([server.close(), server[Symbol.asyncDispose]()]);
    expect(await calling).toBeInstanceOf(ConnectionError);
  });

  it("rejects for a port that is taken, and for bad arguments", async () => {
    const { host, port } = await listenForTest(demoApi());
    await expect(listen(demoApi(), { host, port })).rejects.toBeInstanceOf(ConnectionError);
    await expect(listen({})).rejects.toThrow("listen: api must be an Api, got an object");
    await expect(listen(demoApi(), { host, port: -1 })).rejects.toThrow(
      "listen: port must be an integer",
    );
    await expect(listen(demoApi(), { host, headers: { "Content-Length": "1" } })).rejects.toThrow(
      "a header's name must be",
    );
  });
});

describeWith(["openssl"], "listen with TLS", () => {
  it("serves HTTPS", async () => {
    const args =
      "req -x509 -newkey ed25519 -nodes -keyout - -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    const pem = execFileSync("openssl", args.split(" "), { encoding: "utf8", stdio: "pipe" });
    const { url } = await listenForTest(demoApi(), { tls: { key: pem, cert: pem } });
    const [response] = await once(
      getSecurely(`${url}/extdirectevents?count=0`, { ca: pem }),
      "response",
    );
    expect(await text(response)).toBe("[]");
  });
});

describe("toNodeListener", () => {
  /** Runs `middleware` ahead of the listener, as Express would. */
  async function embed(middleware, api = demoApi()) {
    const listener = toNodeListener(api);
    const server = createServer(async (request, response) => {
      await middleware(request, response);
      listener(request, response, () => response.end("next"));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => server.close().closeAllConnections());
    const url = `http://127.0.0.1:${server.address().port}`;
    return { url, ...requestsTo(fetch, url) };
  }

  it("declares where it is mounted, keeps earlier headers, and passes other paths on", async () => {
    const { url, request } = await embed((request, response) => {
      Object.assign(request, { baseUrl: "/app", url: request.url.slice("/app".length) });
      response.setHeader("x-earlier", "kept");
    });
    expect(await tour({ url: `${url}/app/extdirectapi` })).toEqual(TOUR_OUTCOME);
    expect((await request("/app/extdirectevents")).headers.get("x-earlier")).toBe("kept");
    expect(await (await request("/app/other")).text()).toBe("next");
  });

  it("knows its own origin over HTTP/2", async () => {
    const server = createHttp2Server(toNodeListener(demoApi()));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const own = `http://127.0.0.1:${server.address().port}`;
    const session = connectHttp2(own);
    onTestFinished(() => {
      session.destroy();
      server.close();
    });
    const poll = (origin) => text(session.request({ ":path": "/extdirectevents?count=0", origin }));
    expect(await poll(own)).toBe("[]");
    expect(await poll("http://other.invalid")).toMatch("other origins are refused");
  });

  const PARSERS = {
    "application/json": (body) => JSON.parse(body),
    "application/x-www-form-urlencoded": (body) => parse(String(body)),
  };

  it.each([
    ["parsed", PARSERS],
    ["kept as bytes", {}],
  ])("takes a body that middleware has %s", async (_, parsers) => {
    const { url } = await embed(async (request) => {
      const body = await buffer(request);
      request.body = parsers[request.headers["content-type"]?.split(";")[0]]?.(body) ?? body;
    });
    expect(await tour({ url })).toEqual(TOUR_OUTCOME);
  });

  it("does not wait for a body that middleware has thrown away", async () => {
    const { api, errors } = serveMethods({});
    const { post } = await embed(buffer, api);
    expect([(await post("{}")).status, errors[0].message]).toEqual([
      500,
      "toNodeListener: something else has read the request's body",
    ]);
  });
});
