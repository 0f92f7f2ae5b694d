import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { connect } from "evwasm/rpc";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { bundle } from "../support/bundle.js";
import { makeCertificates, OPENSSL } from "../support/certificates.js";
import { CHROMIUM, launchChromium } from "../support/chromium.js";
import { describeWith } from "../support/describe-with.js";
import { npmPeer, QUIET_ENV } from "../support/npm-peers.js";
import { temporaryFolder } from "../support/processes.js";
import { serveRoutes } from "../support/web-server.js";
import { startWorkerd } from "../support/workerd.js";
import { HTTP_TOUR, httpTour, procedures, TOUR, tour } from "./programs/tour.js";
import { program, testClient, testServer, until } from "./support.js";

const programUrl = (name) => new URL(`programs/${name}`, import.meta.url);
const WEB_WIRES = ["json", "cbor"];

describeWith(CHROMIUM, "in Chromium", () => {
  let site;
  let browser;
  let page;
  beforeAll(async () => {
    site = await serveRoutes({
      "/": '<script type="module" src="/page.js"></script>',
      "/page.js": await bundle(programUrl("page.js")),
      "/worker.js": await bundle(programUrl("web-worker.js")),
    });
    browser = await launchChromium();
    page = await browser.newPage();
    await page.goto(site.url);
  });
  afterAll(async () => {
    await browser?.close();
    await site?.close();
  });

  /** Only the function's text gets there. It receives what page.js offers, and then `args`. */
  const inPage = (run, ...args) => page.evaluate(`(${run})(offered, ...${JSON.stringify(args)})`);

  describe.each(WEB_WIRES)("with %s", (wire) => {
    const listen = () => testServer(procedures, { wire, origins: [site.url] }, "ws://127.0.0.1:0");

    it("a MessagePort, whose server hears of the disconnect", async () => {
      const result = await inPage(async ({ connect, serve, procedures, tour }, wire) => {
        const { port1, port2 } = new MessageChannel();
        const server = await serve(port1, procedures, { wire });
        const seen = await tour(connect(port2, { wire }));
        await server.closed;
        return seen;
      }, wire);
      expect(result).toEqual(TOUR);
    });

    it("a worker that is slow to listen, and is gone afterwards", async () => {
      const closed = page
        .waitForEvent("worker")
        .then((worker) => new Promise((resolve) => worker.on("close", resolve)));
      const run = ({ connect, tour }, wire) =>
        tour(connect(new Worker("/worker.js", { type: "module", name: wire }), { wire }));
      expect(await inPage(run, wire)).toEqual(TOUR);
      await closed;
    });

    it("ws://", async () => {
      const run = ({ connect, tour }, url, wire) => tour(connect(url, { wire }));
      expect(await inPage(run, (await listen()).url, wire)).toEqual(TOUR);
    });

    it("http://", async () => {
      const options = { wire, origins: [site.url] };
      const { url } = await testServer(procedures, options, "http://127.0.0.1:0");
      const run = ({ connect, httpTour }, url, wire) => httpTour(connect(url, { wire }));
      expect(await inPage(run, url, wire)).toEqual(HTTP_TOUR);
    });

    it("a WebSocket", async () => {
      const run = ({ connect, tour }, url, wire) => tour(connect(new WebSocket(url), { wire }));
      expect(await inPage(run, (await listen()).url, wire)).toEqual(TOUR);
    });
  });

  it("a server refuses the page's origin unless told otherwise", async () => {
    const { url } = await testServer(procedures, {}, "ws://127.0.0.1:0");
    const outcome = await inPage(({ connect }, url) => connect(url).catch(String), url);
    expect(outcome).toMatch(/^ConnectionError: cannot connect/);
  });

  it("a page of a foreign origin runs nothing over HTTP, even without a preflight", async () => {
    let runs = 0;
    const { url } = await testServer({ run: () => ++runs }, {}, "http://127.0.0.1:0");
    const outcome = await inPage(async ({ connect }, url) => {
      const body = '{"jsonrpc":"2.0","id":1,"method":"run"}';
      await fetch(url, { method: "POST", mode: "no-cors", body });
      return (await connect(url)).call("run").catch(String);
    }, url);
    expect([outcome, runs]).toEqual([expect.stringMatching(/^ConnectionError: the request/), 0]);
  });

  it("targets that cannot work say so", async () => {
    const outcomes = await inPage(({ connect, serve, procedures }) => {
      const attempts = [
        connect(new Worker("/missing.js")).then((client) => client.call("add")),
        connect("tcp://127.0.0.1:1"),
        serve("ws://127.0.0.1:0", procedures),
        serve("parent://", procedures),
        connect(window),
      ];
      return Promise.all(attempts.map((attempt) => attempt.catch(String)));
    });
    expect(outcomes).toEqual([
      "ConnectionError: the connection was closed: the worker could not be loaded",
      "UnsupportedError: connect with tcp://: not supported on browsers",
      "UnsupportedError: serve with ws://: not supported on browsers",
      "UnsupportedError: serve with parent:// outside a worker: not supported on browsers",
      expect.stringContaining("rather than a window"),
    ]);
  });
});

describe("in workerd", () => {
  let workerd;
  beforeAll(async () => {
    workerd = await startWorkerd(programUrl("workerd.js"));
  });
  afterAll(() => workerd?.stop());

  it.each(WEB_WIRES)("a WebSocket is served with %s", async (wire) => {
    const url = `${workerd.url.replace("http", "ws")}/?wire=${wire}`;
    expect(await tour(connect(url, { wire }))).toEqual(TOUR);
    expect(workerd.output()).toBe("");
  });

  it("createHandler serves HTTP, and a notification outlives its reply", async () => {
    expect(await httpTour(connect(workerd.url))).toEqual(HTTP_TOUR);
    const client = await testClient(workerd.url);
    await client.notify("note");
    await until(async () => (await client.remote.noted()) === 1);
  });

  it.each(WEB_WIRES)("http:// is called with %s", async (wire) => {
    const { url } = await testServer(procedures, { wire }, "http://127.0.0.1:0");
    const response = await fetch(`${workerd.url}/?${new URLSearchParams({ wire, target: url })}`);
    expect(await response.json()).toEqual(HTTP_TOUR);
  });

  it.each(WEB_WIRES)("ws:// is called with %s", async (wire) => {
    const { url } = await testServer(procedures, { wire }, "ws://127.0.0.1:0");
    const response = await fetch(`${workerd.url}/?${new URLSearchParams({ wire, target: url })}`);
    expect(await response.json()).toEqual(TOUR);
  });
});

describeWith(OPENSSL, "every target works", () => {
  let certificates;
  beforeAll(() => {
    certificates = makeCertificates();
  });
  afterAll(() => certificates.remove());

  it.each([
    ["node", npmPeer("node"), []],
    ["deno", npmPeer("deno"), ["run", "--allow-all"]],
    ["bun", npmPeer("bun"), []],
  ])("in the newest %s", async (_, runtime, flags) => {
    const given = JSON.stringify({
      folder: temporaryFolder(),
      ca: certificates.ca,
      ...certificates.server,
    });
    const args = [...flags, program("every-target.js"), given];
    const options = { env: { ...process.env, ...QUIET_ENV }, timeout: 100_000 };
    const { stdout } = await promisify(execFile)(runtime, args, options);
    const targets = ["tcp", "tls", "unix", "ws", "wss", "port", "worker", "child", "stdio"];
    expect(JSON.parse(stdout)).toEqual({
      ...Object.fromEntries(targets.map((target) => [target, TOUR])),
      "tls, unverified": "ConnectionError",
      "wss, unverified": "ConnectionError",
      http: HTTP_TOUR,
      https: HTTP_TOUR,
      "https, unverified": "ConnectionError",
    });
  });
});
