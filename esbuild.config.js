// Bundles src/entry into dist. Each file at the top of that folder is an entry point.

import { readdirSync, rmSync } from "node:fs";
import { build } from "esbuild";

const COMMON = {
  bundle: true,
  splitting: true,
  minifySyntax: true,
  format: "esm",
  platform: "neutral",
  target: "es2022",
  packages: "external",
  // Other entry points reach the loop through the package's own name, so that they share its core.
  external: ["evwasm"],
  outdir: "dist",
  chunkNames: "chunks/[hash]",
  logLevel: "warning",
};

function buildMain(platform, { alongside = {}, wasmLoader = "binary" } = {}) {
  return build({
    ...COMMON,
    entryPoints: { [platform]: "src/entry/main/index.ts", ...alongside },
    alias: { "evwasm-platform": `./src/entry/platform/${platform}.ts` },
    loader: { ".wasm": wasmLoader },
    assetNames: "[name]",
  });
}

// `evwasm/os` shares the native bindings with the Node host.
const OS_ENTRY = "src/entry/os.ts";
const otherEntries = readdirSync("src/entry")
  .map((name) => `src/entry/${name}`)
  .filter((path) => path.endsWith(".ts") && path !== OS_ENTRY);

rmSync("dist", { recursive: true, force: true });
await buildMain("node", { alongside: { os: OS_ENTRY } });
await buildMain("browser");
// workerd compiles nothing at run time, so the core stays a file, which it imports as a module.
await buildMain("workerd", { wasmLoader: "copy" });
await build({ ...COMMON, entryPoints: otherEntries });
