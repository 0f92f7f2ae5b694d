// Installs the package as users do, outside the checkout, and uses it there.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { bundle } from "../support/bundle.js";
import { CHROMIUM, launchChromium } from "../support/chromium.js";
import { describeWith } from "../support/describe-with.js";
import { npmPeer, npmPeerFolder, QUIET_ENV } from "../support/npm-peers.js";
import { PROJECT_ROOT } from "../support/script.js";
import { serveRoutes } from "../support/web-server.js";

const ATTW = npmPeer("attw");
const PUBLINT = npmPeer("publint");
const VITE = join(npmPeerFolder("vite"), "dist/node/index.js");

const RUNTIMES = [
  ["this Node", [process.execPath]],
  ["the newest Node", [npmPeer("node")]],
  ["Deno", [npmPeer("deno"), "run", "--no-lock", "--no-prompt"]],
  ["Bun", [npmPeer("bun"), "--no-install"]],
];

const INSTALL_TIMEOUT = 400_000;
const NOT_IN_A_CLONE = new Set([".git", "node_modules", "build", "dist"]);
const manifest = JSON.parse(readFileSync(join(PROJECT_ROOT, "package.json"), "utf8"));

const PROGRAM = `import * as EV from "evwasm";
  EV.timer(0.002, 0, () => console.log("second"), { priority: -1 });
  EV.timer(0, 0, () => console.log("first"));
  EV.run();`;

const top = mkdtempSync(join(tmpdir(), "evwasm-package-"));
afterAll(() => rmSync(top, { recursive: true }));

async function run(cwd, command, ...args) {
  const options = { cwd, env: { ...process.env, ...QUIET_ENV } };
  return (await promisify(execFile)(command, args, options)).stdout;
}

function copyProject(name, leftOut) {
  const filter = (path) => !leftOut.has(basename(path));
  cpSync(PROJECT_ROOT, join(top, name), { recursive: true, filter });
  return join(top, name);
}

async function newAppWith(name, source) {
  const app = join(top, name);
  mkdirSync(app);
  writeFileSync(join(app, "package.json"), '{ "type": "module" }');
  writeFileSync(join(app, "program.js"), PROGRAM);
  await run(app, "npm", "install", "--prefer-offline", "--no-audit", source);
  return app;
}

describeWith(["git"], "from a git URL", () => {
  test("it installs, and runs", { timeout: INSTALL_TIMEOUT }, async () => {
    const clone = copyProject("clone", NOT_IN_A_CLONE);
    const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
    await run(clone, "git", "init");
    await run(clone, "git", "add", ".");
    await run(clone, "git", ...author, "commit", "--no-gpg-sign", "--message", "All");
    const app = await newAppWith("git-app", `git+${pathToFileURL(clone)}`);
    expect(await run(app, process.execPath, "program.js")).toBe("first\nsecond\n");
  });
});

describe("from npm pack", () => {
  let tarball;
  let app;
  beforeAll(async () => {
    // A copy with the build in it, because other tests are reading this one.
    const built = copyProject("built", new Set([".git", "node_modules"]));
    await run(built, "npm", "pkg", "delete", "scripts.prepare");
    tarball = join(built, (await run(built, "npm", "pack", "--silent")).trim());
    app = await newAppWith("app", tarball);
  }, INSTALL_TIMEOUT);

  test.each(RUNTIMES)("a program runs on %s", async (_, command) => {
    expect(await run(app, ...command, "program.js")).toBe("first\nsecond\n");
  });

  test.each(RUNTIMES)(
    "on %s, require() loads every entry point, and gets the loop that import gets",
    async (_, command) => {
      const entries = Object.keys(manifest.exports).map((path) => join("evwasm", path));
      const script = `for (const entry of ${JSON.stringify(entries)}) require(entry);
      import("evwasm").then((EV) => console.log(EV.defaultLoop() === require("evwasm").defaultLoop()));`;
      writeFileSync(join(app, "both-ways.cjs"), script);
      expect(await run(app, ...command, "both-ways.cjs")).toBe("true\n");
    },
  );

  test("publint finds nothing", async () => {
    expect(await run(app, PUBLINT, "run", tarball, "--strict")).toContain("All good!");
  });

  test("the types are right for ES modules and bundlers", async () => {
    const checking = run(app, ATTW, tarball, "--profile", "esm-only", "--no-definitely-typed");
    expect(await checking.catch(({ stdout }) => `failed: ${stdout}`)).toMatch(/^\s*evwasm v.*🟢/s);
  });

  describeWith(CHROMIUM, "a program runs in a page", () => {
    let browser;
    beforeAll(async () => {
      browser = await launchChromium();
      return () => browser.close();
    });

    async function printedAt(url) {
      const page = await browser.newPage();
      const printed = [];
      page.on("console", (message) => message.type() === "log" && printed.push(message.text()));
      page.on("pageerror", (error) => printed.push(String(error), ""));
      await page.goto(url);
      await expect.poll(() => printed.length, { timeout: 100_000 }).toBeGreaterThan(1);
      await page.close();
      return printed;
    }

    const PAGE = '<!doctype html><script type="module" src="/program.js"></script>';

    async function printedBy(script) {
      const server = await serveRoutes({ "/": PAGE, "/program.js": script });
      onTestFinished(server.close);
      return printedAt(server.url);
    }

    test("bundled by esbuild", async () => {
      const script = await bundle(pathToFileURL(join(app, "program.js")), { minify: true });
      expect(await printedBy(script)).toEqual(["first", "second"]);
    });

    test("minified as UTF-8, and served with no charset", async () => {
      const options = { minify: true, format: "iife", charset: "utf8" };
      const script = await bundle(pathToFileURL(join(app, "program.js")), options);
      const undeclared = (type, text) => (_, response) =>
        response.writeHead(200, { "content-type": type }).end(text);
      const server = await serveRoutes({
        "/": undeclared("text/html", '<!doctype html><script src="/program.js"></script>'),
        "/program.js": undeclared("text/javascript", script),
      });
      onTestFinished(server.close);
      expect(await printedAt(server.url)).toEqual(["first", "second"]);
    });

    test.each(["built", "served"])("%s by Vite", async (way) => {
      writeFileSync(join(app, "index.html"), PAGE);
      const vite = await import(pathToFileURL(VITE));
      const address = { host: "127.0.0.1", port: 0 };
      const config = { root: app, logLevel: "error", server: address, preview: address };
      if (way === "built") await vite.build(config);
      const server = await (way === "built"
        ? vite.preview(config)
        : (await vite.createServer(config)).listen());
      onTestFinished(() => server.close());
      expect(await printedAt(server.resolvedUrls.local[0])).toEqual(["first", "second"]);
    });
  });
});
