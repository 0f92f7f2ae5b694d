import { expect, it, onTestFinished } from "vitest";
import { bundle } from "../support/bundle.js";
import { CHROMIUM, launchChromium } from "../support/chromium.js";
import { describeWith } from "../support/describe-with.js";
import { serveRoutes } from "../support/web-server.js";
import { startWorkerd } from "../support/workerd.js";
import { ALL_FORMATS } from "./support/codecs.js";
import { BYTES, TEXTS } from "./support/self-check.js";

const EXPECTED = ALL_FORMATS.map(() => ({
  levels: 512,
  texts: TEXTS,
  bytes: BYTES,
  integer: "bigint 9223372036854775808",
}));

it("works in workerd", async () => {
  const workerd = await startWorkerd(new URL("support/worker.js", import.meta.url));
  onTestFinished(() => workerd.stop());
  expect(await (await fetch(workerd.url)).json()).toEqual(EXPECTED);
});

describeWith(CHROMIUM, "Chromium", () => {
  it("works in a worker, which has a small stack, with eval forbidden", async () => {
    const routes = {
      "/": "<!doctype html>",
      "/check.js": await bundle(new URL("support/self-check.js", import.meta.url)),
      "/worker.js": 'import { selfCheck } from "./check.js"; postMessage(selfCheck());',
    };
    const server = await serveRoutes(routes, { "content-security-policy": "script-src 'self'" });
    onTestFinished(() => server.close());
    const browser = await launchChromium();
    onTestFinished(() => browser.close());

    const page = await browser.newPage();
    await page.goto(server.url);
    const result = await page.evaluate(
      () =>
        new Promise((resolve) => {
          const worker = new Worker("/worker.js", { type: "module" });
          worker.onmessage = ({ data }) => resolve(data);
          worker.onerror = ({ message }) => resolve(message);
        }),
    );
    expect(result).toEqual(EXPECTED);
  });
});
