// Serves the playground on loopback, at the port in PORT or else at a free one.

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, sep } from "node:path";

const PAGE = new URL("page/", import.meta.url);
const INDEX = new URL("index.html", PAGE);
const PROJECT = new URL("../../", import.meta.url);

const CONTENT_TYPES = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".md": "text/plain",
  ".svg": "image/svg+xml",
};

/** Pairs of a path below `prefix` and a file, for each file of a known type in `folder`. */
function filesOf(folder, prefix) {
  if (!existsSync(folder)) fail(`${folder.pathname} is missing. Has "npm run build" been run?`);
  return readdirSync(folder, { recursive: true })
    .filter((name) => extname(name) in CONTENT_TYPES)
    .map((name) => name.replaceAll(sep, "/"))
    .map((name) => [prefix + name, new URL(name, folder)]);
}

const FILES = new Map([
  ["/", INDEX],
  ["/README.md", new URL("README.md", PROJECT)],
  ...filesOf(PAGE, "/"),
  ...filesOf(new URL("dist/", PROJECT), "/dist/"),
  ...filesOf(new URL("docs/", PROJECT), "/docs/"),
]);

/** An import map has to be inline, so the policy allows it by its hash. */
const [, importMap] = readFileSync(INDEX, "utf8").match(/"importmap">(.*?)</s);
const IMPORT_MAP_SOURCE = `'sha256-${createHash("sha256").update(importMap).digest("base64")}'`;

const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy": `default-src 'self'; script-src 'self' 'wasm-unsafe-eval' ${IMPORT_MAP_SOURCE}`,
  // An isolated page gets a finer `performance.now()`.
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

function fail(message) {
  console.error(`playground: ${message}`);
  process.exit(1);
}

async function answer(request, response) {
  const file = FILES.get(request.url.split("?")[0]);
  if (!file) return response.writeHead(404).end("Not found\n");
  try {
    const body = await readFile(file);
    const type = `${CONTENT_TYPES[extname(file.pathname)]}; charset=utf-8`;
    response.writeHead(200, { "content-type": type, ...HEADERS }).end(body);
  } catch (error) {
    console.error(`playground: ${error.message}`);
    response.writeHead(500).end("Cannot read the file\n");
  }
}

const port = process.env.PORT?.trim() || "0";
if (!/^\d+$/.test(port) || Number(port) > 65535) {
  fail(`PORT must be an integer from 0 to 65535, got ${JSON.stringify(port)}`);
}

const server = createServer(answer);
server.on("error", (error) => fail(error.message));
server.listen(Number(port), "127.0.0.1", () => {
  console.log(`The playground is at http://127.0.0.1:${server.address().port}/ (Ctrl-C ends it)`);
});
