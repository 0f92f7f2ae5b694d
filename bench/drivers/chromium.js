// Takes one measure in a Chromium of its own.

import { createReadStream } from "node:fs";
import { basename, isAbsolute } from "node:path";
import { bundle } from "../../test/support/bundle.js";
import { launchChromium } from "../../test/support/chromium.js";
import { ISOLATION_HEADERS, serveRoutes } from "../../test/support/web-server.js";

/** The CPU time of the page's own process, on all threads. It may move in steps of 10 ms. */
async function rendererClock(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable");
  return async () => {
    const { metrics } = await session.send("Performance.getMetrics");
    return metrics.find(({ name }) => name === "ProcessTime").value;
  };
}

export async function measureInChromium(name, measure, args) {
  const planRoutes = args
    .filter((arg) => typeof arg === "string" && isAbsolute(arg))
    .map((path) => [`/plans/${basename(path)}`, (_, reply) => createReadStream(path).pipe(reply)]);
  const routes = {
    "/": '<script type="module" src="/page.js"></script>',
    "/page.js": await bundle(new URL("page.js", import.meta.url)),
    ...Object.fromEntries(planRoutes),
  };

  // An isolated page has the finer clock.
  const server = await serveRoutes(routes, ISOLATION_HEADERS);
  let browser;
  try {
    browser = await launchChromium({ args: ["--js-flags=--expose-gc"] });
    const page = await browser.newPage();
    await page.goto(server.url);
    await page.exposeFunction("rendererCpuSeconds", await rendererClock(page));
    return await page.evaluate((call) => globalThis.takeMeasure(...call), [name, measure, args]);
  } finally {
    await browser?.close();
    await server.close();
  }
}
