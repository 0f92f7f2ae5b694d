import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { createHandler } from "evwasm/ext-direct";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { bundle } from "../support/bundle.js";
import { CHROMIUM, launchChromium } from "../support/chromium.js";
import { describeWith } from "../support/describe-with.js";
import { npmPeer, QUIET_ENV } from "../support/npm-peers.js";
import { temporaryFolder } from "../support/processes.js";
import { startWorkerd } from "../support/workerd.js";
import { demoApi } from "./support/demo-api.js";
import {
  envelope,
  FROM_FRAME,
  filePart,
  listenForTest,
  MULTIPART,
  ORIGIN,
  readReply,
  requestsTo,
  URLENCODED,
  uploadBody,
} from "./support/requests.js";
import { TOUR_OUTCOME, tour } from "./support/tour.js";

const DENO = npmPeer("deno");
const BUN = npmPeer("bun");

const program = (name) => new URL(`programs/${name}`, import.meta.url);

async function startServer(runtime, ...args) {
  const child = spawn(runtime, [...args, fileURLToPath(program("serve.js"))], {
    env: { ...process.env, ...QUIET_ENV },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const [port] = await Promise.race([
    once(createInterface(child.stdout), "line"),
    exited.then(() => []),
  ]);
  if (!port) throw new Error(`${runtime} did not start`);
  return { url: `http://127.0.0.1:${port}`, stop: () => child.kill("SIGKILL") && exited };
}

it("on Node, the handler serves the client", async () => {
  const handler = createHandler(demoApi());
  expect(
    await tour({ url: ORIGIN, transport: (url, init) => handler(new Request(url, init)) }),
  ).toEqual(TOUR_OUTCOME);
});

describe.each([
  ["Deno", () => startServer(DENO, "run", "--allow-all", "--no-lock"), "from disk"],
  ["Bun", () => startServer(BUN, "--no-install"), "from disk"],
  ["workerd", () => startWorkerd(program("worker.js")), "UnsupportedError"],
])("on %s", (_, start, fromPath) => {
  let server;
  beforeAll(async () => {
    server = await start();
  });
  afterAll(() => server.stop());

  it("the handler serves the client", async () => {
    expect(await tour({ url: server.url })).toEqual(TOUR_OUTCOME);
  });

  it("the handler reads legacy charsets, and refuses other origins and oversized uploads", async () => {
    const { post } = requestsTo(fetch, server.url);
    const fields = `${new URLSearchParams(envelope("form"))}&a=%E9%80&_charset_=windows-1252`;
    expect((await readReply(await post(fields, URLENCODED))).result.fields.a).toBe("é€");
    const oversized = uploadBody("form", filePart("a", "x".repeat(200_000)));
    expect(await readReply(await post(oversized, FROM_FRAME))).toMatchObject({
      type: "exception",
      tid: 1,
    });
    // A runtime may close a connection on which it left a body unread.
    const last = { connection: "close" };
    expect((await post(fields, { ...URLENCODED, ...last, origin: ORIGIN })).status).toBe(403);
    expect((await post(oversized, { ...MULTIPART, ...last })).status).toBe(413);
  });

  it("the client uses a server on Node", async () => {
    const path = join(temporaryFolder(), "file");
    writeFileSync(path, "from disk");
    const { url } = await listenForTest(demoApi());
    const response = await fetch(`${server.url}/tour?${new URLSearchParams({ url, path })}`);
    expect(await response.json()).toEqual([TOUR_OUTCOME, fromPath]);
  });
});

describeWith(CHROMIUM, "in Chromium", () => {
  it("the client uses its page's server, and another only if that allows it", async () => {
    const script = await bundle(program("page.js"));
    const fallback = (_, response) => response.setHeader("content-type", "text/html").end();
    const own = await listenForTest(demoApi(), { fallback });
    const friendly = await listenForTest(demoApi({ allowedOrigins: [own.url] }));
    const unfriendly = await listenForTest(demoApi());
    const statuses = [];
    unfriendly.httpServer.on("request", (_, response) =>
      response.on("finish", () => statuses.push(response.statusCode)),
    );
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(own.url);
    await page.addScriptTag({ content: script, type: "module" });
    await page.waitForFunction("globalThis.tour", undefined, { timeout: 0 });

    for (const url of ["/extdirectapi", friendly.url]) {
      expect(await page.evaluate((url) => globalThis.tour({ url }), url)).toEqual(TOUR_OUTCOME);
    }
    const withCookies = () =>
      globalThis.ExtDirectClient.connect({ url: "/", cookies: { a: "b" } }).catch(
        (error) => error.name,
      );
    expect(await page.evaluate(withCookies)).toBe("UnsupportedError");

    const postForm = async ([url, fields]) =>
      void (await fetch(url, {
        method: "POST",
        mode: "no-cors",
        body: new URLSearchParams(fields),
      }).catch(() => {}));
    await page.evaluate(postForm, [`${unfriendly.url}/extdirectrouter`, envelope("form")]);
    expect(statuses).toEqual([403]);
  });
});
