// Bundles src/entry into dist. Each file at the top of that folder is an entry point.

import { copyFileSync, readdirSync, readFileSync, rmSync } from "node:fs";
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

const CORE = "build/core.wasm";

/** See src/core/compile.ts. */
const CORE_TEXT_SHIFT = 36;

/** Supplies the core as src/core/wasm.d.ts declares it. */
const corePlugin = {
  name: "core",
  setup({ onLoad, onResolve }) {
    onResolve({ filter: /\.wasm\?module$/ }, () => ({ path: "./core.wasm", external: true }));
    onLoad({ filter: /\.wasm$/ }, () => {
      const shifted = readFileSync(CORE).map((byte) => byte + CORE_TEXT_SHIFT);
      return { contents: shifted.toString("latin1"), loader: "text" };
    });
  },
};

function buildMain(platform, alongside = {}) {
  return build({
    ...COMMON,
    entryPoints: { [platform]: "src/entry/main/index.ts", ...alongside },
    alias: { "evwasm-platform": `./src/entry/platform/${platform}.ts` },
    plugins: [corePlugin],
  });
}

// `evwasm/os` shares the native bindings with the Node host.
const OS_ENTRY = "src/entry/os.ts";
const otherEntries = readdirSync("src/entry")
  .map((name) => `src/entry/${name}`)
  .filter((path) => path.endsWith(".ts") && path !== OS_ENTRY);

rmSync("dist", { recursive: true, force: true });
await buildMain("node", { os: OS_ENTRY });
await buildMain("browser");
await buildMain("workerd");
copyFileSync(CORE, "dist/core.wasm");
await build({ ...COMMON, entryPoints: otherEntries });
