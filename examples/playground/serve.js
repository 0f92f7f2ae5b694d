// Serves the playground on loopback, at the port in PORT or else at a free one.

import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname } from "node:path";

const PAGE = new URL("page/", import.meta.url);

const FILES = new Map([
  ...readdirSync(PAGE).map((name) => [`/${name}`, new URL(name, PAGE)]),
  ["/", new URL("index.html", PAGE)],
  ["/evwasm.js", new URL("../../dist/browser.js", import.meta.url)],
]);

const CONTENT_TYPES = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};

const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'",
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
    console.error(`playground: ${error.message}. Has "npm run build" been run?`);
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
