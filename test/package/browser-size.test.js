import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build, transform } from "esbuild";
import { expect, test } from "vitest";
import { PROJECT_ROOT } from "../support/script.js";

/** A little above today's size, so that growth is a decision. The aim is 20 KiB. */
const MAX_GZIPPED_BYTES = 25 * 1024;

const { outputFiles, metafile } = await build({
  absWorkingDir: PROJECT_ROOT,
  stdin: { contents: 'export * from "evwasm";', resolveDir: PROJECT_ROOT },
  bundle: true,
  minify: true,
  format: "esm",
  write: false,
  metafile: true,
});
const [{ contents, text }] = outputFiles;

test("the browser's main entry, core included, keeps within its size", () => {
  expect(gzipSync(contents, { level: 9 }).length).toBeLessThanOrEqual(MAX_GZIPPED_BYTES);
});

test("it is one file, with no code for Node, native calls or RPC", () => {
  expect(Object.keys(metafile.inputs).toSorted()).toEqual(["<stdin>", "dist/browser.js"]);
  expect(text).not.toMatch(/node:|\bprocess\.|\bBuffer\b|koffi|epoll_|waitid|RpcError/);
});

test("it stays ASCII, which no charset can corrupt, when a bundler writes UTF-8", async () => {
  const source = readFileSync(join(PROJECT_ROOT, "dist/browser.js"), "utf8");
  const { code } = await transform(source, { minify: true, charset: "utf8" });
  expect(code.match(/[^\n -~]/g)).toBeNull();
});
