// Takes one measure in a Chromium of its own.

import { createReadStream, readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { bundle } from "../../test/support/bundle.js";
import { launchChromium } from "../../test/support/chromium.js";
import { ISOLATION_HEADERS, serveRoutes } from "../../test/support/web-server.js";

/** The scheduler counts in nanoseconds, where Chromium's own figure moves in steps of 10 ms. */
function cpuClockOf(pid) {
  // A thread that has ended keeps its last reading, or the sum would fall.
  const readings = new Map();
  return () => {
    for (const thread of readdirSync(`/proc/${pid}/task`)) {
      try {
        const text = readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8");
        readings.set(thread, Number.parseInt(text, 10));
      } catch (error) {
        if (error.code !== "ENOENT" && error.code !== "ESRCH") throw error;
      }
    }
    return [...readings.values()].reduce((sum, reading) => sum + reading) / 1e9;
  };
}

/** The page's renderer is the one that gets busy when the page does. */
async function rendererClock(browser, page) {
  const session = await browser.newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  const clocks = processInfo.filter(({ type }) => type === "renderer").map(({ id }) => cpuClockOf(id));
  const before = clocks.map((read) => read());
  await page.evaluate(() => {
    for (const end = performance.now() + 50; performance.now() < end; );
  });
  const spent = clocks.map((read, index) => read() - before[index]);
  return clocks[spent.indexOf(Math.max(...spent))];
}

export async function measureInChromium(measure, args) {
  const planRoutes = args
    .filter((arg) => typeof arg === "string")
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
    await page.exposeFunction("rendererCpuSeconds", await rendererClock(browser, page));
    return await page.evaluate((call) => globalThis.takeMeasure(...call), [measure, args]);
  } finally {
    await browser?.close();
    await server.close();
  }
}
