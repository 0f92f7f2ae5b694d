import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { CHROMIUM, launchChromium } from "./support/chromium.js";
import { describeWith } from "./support/describe-with.js";
import { PROJECT_ROOT, runNode } from "./support/script.js";

const SERVE = "examples/playground/serve.js";
const DURATION = expect.stringMatching(/^[\d.]+\sm?s$/);

let server;
let url;

beforeAll(async () => {
  const env = { ...process.env, PORT: "" };
  server = spawn(process.execPath, [SERVE], { cwd: PROJECT_ROOT, env });
  const [line] = await once(createInterface(server.stdout), "line");
  url = line.match(/http\S+/)[0];
});
afterAll(() => server.kill());

describe("the playground's server", () => {
  it("is on loopback, and serves the page's files and no others", async () => {
    expect(new URL(url).hostname).toBe("127.0.0.1");
    const statusOf = async (path) => (await fetch(url + path, { method: "HEAD" })).status;
    const paths = ["?query", "dist/browser.js", "serve.js", "package.json"];
    expect(await Promise.all(paths.map(statusOf))).toEqual([200, 200, 404, 404]);
  });

  it("says why it cannot use a port", async () => {
    const serveOn = (PORT) => runNode([SERVE], { env: { PORT } });
    await expect(serveOn("http")).rejects.toThrow('from 0 to 65535, got "http"');
    await expect(serveOn(new URL(url).port)).rejects.toThrow("address already in use");
  });
});

describeWith(CHROMIUM, "the playground in Chromium", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  /** The test fails if the page logs an error, which it does too for anything from elsewhere. */
  async function visit({ expect, onTestFinished }, { fakeClock, ...options } = {}) {
    const page = await browser.newPage({ reducedMotion: "reduce", ...options });
    const errors = [];
    page.setDefaultTimeout(0);
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    onTestFinished(async () => {
      await page.close();
      expect(errors).toEqual([]);
    });
    if (fakeClock) await page.clock.pauseAt(0);
    await page.goto(url);
    return {
      expect,
      page,
      press: (name) => page.getByRole("button", { name, exact: true }).click(),
      choose: (name) => page.getByRole("radio", { name, exact: true }).check(),
      row: (name) => page.getByRole("row", { name }).getByRole("cell"),
      untilStatus: (hasText) => page.getByRole("status").filter({ hasText }).waitFor(),
    };
  }

  it.concurrent("runs one load on evwasm and on setTimeout, and plots both live", async (test) => {
    const { expect, page, press, choose, row, untilStatus } = await visit(test);
    await choose("1,000");
    await choose("Objects");
    await page.evaluate(() => {
      globalThis.drawnWhileRunning = new Set();
      const plot = document.querySelector("#lateness");
      new MutationObserver(() => {
        if (document.querySelector("#race button").textContent !== "Stop") return;
        for (const line of plot.querySelectorAll("polyline")) {
          globalThis.drawnWhileRunning.add(line.classList[1]);
        }
      }).observe(plot, { childList: true });
    });
    await press("Start");
    await untilStatus(/^Done\. .* on evwasm, and .* on setTimeout\.$/);

    const cells = await row().allTextContents();
    expect(cells).toEqual([...Array(4).fill("1,000"), ...Array(10).fill(DURATION)]);
    expect(await page.locator("#lateness polyline, #frames polyline").count()).toBe(4);
    const drawn = await page.evaluate(() => [...globalThis.drawnWhileRunning]);
    expect(drawn).toEqual(["evwasm", "native"]);
  });

  it.concurrent("races evwasm/timers against setTimeout as it loads", async (test) => {
    const { expect, row, untilStatus } = await visit(test, { reducedMotion: "no-preference" });
    await untilStatus(/^Done\./);
    expect(await row("Fired").allTextContents()).toEqual(["10,000", "10,000"]);
  });

  it("shows the code of both sides, and links the manual", async (test) => {
    const { expect, page, choose } = await visit(test);
    const code = () => page.locator(".code code").allTextContents();
    const native = expect.stringMatching(/^function native.*setTimeout\(fire/s);
    expect(await code()).toEqual([expect.stringContaining("= evwasmTimers"), native]);
    await choose("A pool");
    expect(await code()).toEqual([expect.stringContaining("loop.timerPool(fire)"), native]);

    const links = await page.getByRole("link").evaluateAll((all) => all.map(({ href }) => href));
    const pages = await Promise.all(links.map(async (link) => (await fetch(link)).text()));
    expect(pages).toEqual(Array(4).fill(expect.stringMatching(/^# /)));
  });

  it.concurrent("holds a million timers, and stops them when asked", async (test) => {
    const { expect, press, choose, row, untilStatus } = await visit(test);
    await choose("1 million");
    await choose("A pool");
    await press("Start");
    await row("Started").first().filter({ hasText: "1,000,000" }).waitFor();
    await row("Fired").first().filter({ hasText: "," }).waitFor();
    await press("Stop");
    await untilStatus(/^Stopped\.$/);
    expect(await row("Started").first().textContent()).toBe("1,000,000");
  });

  it("stops a run when the tab is hidden", async (test) => {
    const { expect, page, choose, row, untilStatus } = await visit(test);
    await choose("1,000");
    await page.evaluate(async () => {
      document.querySelector("#race button").click();
      while (!document.querySelector("#frames polyline")) await new Promise(requestAnimationFrame);
      // Headless pages are never hidden.
      Object.defineProperty(document, "hidden", { value: true });
      document.dispatchEvent(new Event("visibilitychange"));
    });
    await untilStatus("Stopped, because browsers throttle a hidden tab.");
    expect(await row("Started").last().textContent()).toBe("0");
    expect(await page.getByRole("radio", { name: "1 million" }).isEnabled()).toBe(true);
  });

  it("shows priorities at work, by keyboard, on a narrow screen", async (test) => {
    const { expect, page } = await visit(test, { viewport: { width: 320, height: 640 } });
    const order = async () => (await page.locator("#priorities li").allTextContents()).join(" ");
    expect(await order()).toBe("Input Drawing Autosave Network Analytics");
    await page.getByRole("group", { name: "Network" }).getByRole("radio", { name: "0" }).focus();
    await page.keyboard.press("ArrowRight");
    expect(await order()).toBe("Input Network Drawing Autosave Analytics");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  });

  it("shows a suspension and clock jumps at work", async (test) => {
    const { expect, page, press } = await visit(test, { fakeClock: true });
    async function shown() {
      const label = await page.locator("#clock svg").getAttribute("aria-label");
      const lanes = Array.from(label.matchAll(/: (in .+? \w+|\w+)\./g), ([, state]) => state);
      return [await page.getByRole("timer").textContent(), ...lanes].join(", ");
    }
    /** Each long frame counts for a quarter of a second. */
    async function pass(seconds) {
      for (let frame = 0; frame < seconds * 4; frame++) await page.clock.fastForward(1000);
    }

    // It starts paused, as the visitor prefers reduced motion.
    await pass(1);
    expect(await shown()).toBe("12:00:00.0, in 4.0 s, in 5.0 s, in 60 min");
    await press("Play");
    await pass(1);
    await press("+2 s");
    expect(await shown()).toBe("12:00:03.0, in 3.0 s, in 2.0 s, in 60 min");
    await press("Suspend");
    await pass(4);
    expect(await shown()).toBe("12:00:07.0, in 3.0 s, held, held");
    await press("Resume");
    expect(await shown()).toBe("12:00:07.0, in 3.0 s, in 3.0 s, in 60 min");
    expect(await page.locator("#clock .dot").count()).toBe(0);
    await press("+1 h");
    expect(await shown()).toBe("13:00:07.0, in 3.0 s, in 3.0 s, done");
    await pass(3);
    expect(await page.locator("#clock .dot").count()).toBe(3);
    await press("Reset");
    expect(await shown()).toBe("12:00:00.0, in 4.0 s, in 5.0 s, in 60 min");
  });
});
