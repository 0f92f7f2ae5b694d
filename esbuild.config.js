// Bundles src/entry into dist. Each file at the top of that folder is an entry point.

import { copyFileSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";

const COMMON = {
  bundle: true,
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

const CORE = "build/core.wasm";

/** See src/host/browser/compile.ts. */
const CORE_TEXT_SHIFT = 36;

/** Supplies the core as src/core/wasm.d.ts declares it. */
const corePlugin = {
  name: "core",
  setup({ onLoad, onResolve }) {
    onResolve({ filter: /\.wasm\?module$/ }, () => ({ path: "./core.wasm", external: true }));
    onLoad({ filter: /\.wasm$/ }, ({ suffix }) => {
      const bytes = readFileSync(CORE);
      if (suffix === "?base64") return { contents: bytes, loader: "base64" };
      const shifted = bytes.map((byte) => byte + CORE_TEXT_SHIFT);
      return { contents: shifted.toString("latin1"), loader: "text" };
    });
  },
};

/** Takes `UnsupportedError` from the main entry, so that there is one class of that name. */
const sharedErrorsPlugin = {
  name: "shared errors",
  setup({ onResolve }) {
    onResolve({ filter: /\/errors\.js$/ }, ({ path, resolveDir }) => {
      const isLoopErrors = resolve(resolveDir, path) === resolve("src/common/errors.js");
      return isLoopErrors ? { path: "evwasm", external: true } : undefined;
    });
  },
};

/** One file, because each further one would add to the time that an import takes. */
function buildMain(platform) {
  return build({
    ...COMMON,
    entryPoints: { [platform]: "src/entry/main/index.ts" },
    alias: { "evwasm-platform": `./src/entry/platform/${platform}.ts` },
    plugins: [corePlugin],
  });
}

const otherEntries = readdirSync("src/entry")
  .filter((name) => name.endsWith(".ts"))
  .map((name) => `src/entry/${name}`);

rmSync("dist", { recursive: true, force: true });
await Promise.all(["node", "browser", "workerd"].map(buildMain));
await build({
  ...COMMON,
  entryPoints: otherEntries,
  splitting: true,
  plugins: [sharedErrorsPlugin],
});
copyFileSync(CORE, "dist/core.wasm");
