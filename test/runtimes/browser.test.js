// What only a page can show. The page imports the built file as it is, with no bundler.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { bundle } from "../support/bundle.js";
import { CHROMIUM, launchChromium } from "../support/chromium.js";
import { describeWith } from "../support/describe-with.js";
import { serveRoutes } from "../support/web-server.js";
import { nextPost, pageWith } from "./pages.js";

const BROWSER_BUILD = readFileSync(new URL("../../dist/browser.js", import.meta.url), "utf8");

const MAIN = `import * as EV from "./evwasm.js";
  globalThis.EV = EV;
  try {
    EV.timer(0, 0, () => (globalThis.outcome = "fired"));
    await EV.run();
  } catch (error) {
    globalThis.outcome = String(error);
  }`;

describeWith(CHROMIUM, "in a page", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
    return () => browser.close();
  });

  async function openPage(headers) {
    const html = `${pageWith("/main.js")}<button>Press</button>`;
    const routes = { "/": html, "/main.js": MAIN, "/evwasm.js": BROWSER_BUILD };
    const server = await serveRoutes(routes, headers);
    const page = await browser.newPage();
    onTestFinished(() => page.close().then(server.close));
    await page.goto(server.url);
    const outcome = () => page.evaluate(() => globalThis.outcome);
    await expect.poll(outcome, { timeout: 100_000 }).toBeDefined();
    return { page, outcome: await outcome() };
  }

  test("a plain module script runs it", async () => {
    expect((await openPage()).outcome).toBe("fired");
  });

  test("a policy that allows WebAssembly and forbids eval is enough", async () => {
    const policy = { "content-security-policy": "script-src 'self' 'wasm-unsafe-eval'" };
    expect((await openPage(policy)).outcome).toBe("fired");
    expect(BROWSER_BUILD).not.toMatch(/\beval\(|\bFunction\(/);
  });

  test("a policy that forbids WebAssembly gets an error that names the cure", async () => {
    const { outcome } = await openPage({ "content-security-policy": "script-src 'self'" });
    expect(outcome).toMatch(/^UnsupportedError: .*'wasm-unsafe-eval'/);
  });

  test("frames are drawn and input arrives while an idle watcher is active", async () => {
    const { page } = await openPage();
    await page.evaluate(() => {
      const idle = EV.idle(() => idle.data++, { data: 0 });
      document.querySelector("button").onclick = async () => {
        for (let frame = 0; frame < 10; frame++) await new Promise(requestAnimationFrame);
        idle.stop();
      };
      globalThis.idleCalls = EV.run().then(() => idle.data);
    });
    await page.click("button");
    expect(await page.evaluate(() => globalThis.idleCalls)).toBeGreaterThan(0);
  });

  test("setTimeout reports an error at once, and setInterval neither drifts nor bursts", async () => {
    const script = await bundle(new URL("hosts/timers-page.js", import.meta.url));
    const routes = { "/": pageWith("/main.js"), "/main.js": script };
    const report = nextPost(routes, "/report");
    const server = await serveRoutes(routes);
    const page = await browser.newPage();
    onTestFinished(() => page.close().then(server.close));
    await page.goto(server.url);
    const order = ["error", "promise"];
    expect(await report).toEqual({ own: order, ours: order, rounds: [13, 21, 75, 86] });
  });

  test("after a freeze, timers fire in order and repeats do not burst", async () => {
    const script = await bundle(new URL("hosts/frozen-page.js", import.meta.url));
    const routes = { "/": pageWith("/main.js"), "/main.js": script };
    const [ready, report] = [nextPost(routes, "/ready"), nextPost(routes, "/report")];
    const server = await serveRoutes(routes);
    onTestFinished(server.close);

    // Playwright keeps its own pages from freezing, so this one is opened behind its back.
    const session = await browser.newBrowserCDPSession();
    const target = await session.send("Target.createTarget", { url: server.url });
    const { sessionId } = await session.send("Target.attachToTarget", target);
    function setState(state, id) {
      const command = { id, method: "Page.setWebLifecycleState", params: { state } };
      return session.send("Target.sendMessageToTarget", {
        sessionId,
        message: JSON.stringify(command),
      });
    }
    await ready;
    await Promise.all([once(session, "Target.receivedMessageFromTarget"), setState("frozen", 1)]);
    await pause(1000);
    await setState("active", 2);

    const { log, seconds } = await report;
    const firstIteration = ["periodic", "repeat", "first", "second", "third"];
    expect(log.slice(0, 6)).toEqual(["resumed", ...firstIteration]);
    // Had the hundred missed runs been replayed, the iterations would have taken no time.
    for (const name of ["repeat", "periodic"]) {
      expect(log.filter((entry) => entry === name).length).toBeLessThanOrEqual(seconds / 0.01 + 3);
    }
  });
});
