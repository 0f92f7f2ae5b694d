// Bundles src/entry into dist. Each file at the top of that folder is an entry point.

import { copyFileSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";
import { copyAsCommonJs } from "./scripts/commonjs.js";
import { coreAsText } from "./scripts/core-text.js";
import { internalNames } from "./scripts/internal-names.js";
import { renameExports } from "./scripts/wasm-exports.js";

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
  metafile: true,
  // The package holds the sources, so its maps need not.
  sourcemap: true,
  sourcesContent: false,
  logLevel: "warning",
};

const CORE = "build/core.wasm";
const SMALL_CORE = "build/core.browser.wasm";
const MAIN_ENTRY = "src/entry/main/index.ts";

const core = readFileSync(CORE);

/** Supplies the core as src/core/wasm.d.ts declares it. */
const corePlugin = (asText) => ({
  name: "core",
  setup({ onLoad, onResolve }) {
    onResolve({ filter: /\.wasm\?module$/ }, () => ({ path: "./core.wasm", external: true }));
    onLoad({ filter: /\.wasm$/ }, ({ suffix }) =>
      suffix === "?base64"
        ? { contents: core, loader: "base64" }
        : { contents: JSON.stringify(asText), loader: "json" },
    );
  },
});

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

const platformFile = (platform) => `./src/entry/platform/${platform}.ts`;

const sourcesOf = ({ metafile }) =>
  Object.keys(metafile.inputs).filter((file) => file.endsWith(".ts"));

/** One file, because each further one would add to the time that an import takes. */
function buildMain(platform, options) {
  return build({
    ...COMMON,
    entryPoints: { [platform]: MAIN_ENTRY },
    alias: { "evwasm-platform": platformFile(platform) },
    plugins: [corePlugin()],
    ...options,
  });
}

/** Pages download it, so it gets short internal names, which a user's minifier cannot give it. */
async function buildForBrowsers(otherFiles) {
  const trial = { write: false, minify: true, plugins: [corePlugin({ table: [], text: "" })] };
  const smallCore = readFileSync(SMALL_CORE);
  const compiled = new WebAssembly.Module(smallCore);
  const names = internalNames({
    entry: MAIN_ENTRY,
    platform: platformFile("browser"),
    files: sourcesOf(await buildMain("browser", trial)),
    otherFiles,
    coreExports: WebAssembly.Module.exports(compiled).map(({ name }) => name),
    coreImports: WebAssembly.Module.imports(compiled).flatMap(({ module, name }) => [module, name]),
  });
  const mangleProps = new RegExp(`^(${names.join("|")})$`);
  const { mangleCache, outputFiles } = await buildMain("browser", {
    ...trial,
    mangleProps,
    mangleCache: {},
  });
  const renamedCore = renameExports(smallCore, new Map(Object.entries(mangleCache)));
  await buildMain("browser", {
    mangleProps,
    mangleCache,
    plugins: [corePlugin(coreAsText(renamedCore, outputFiles[0].text))],
    // The core comes first. In the middle, it would push code out of gzip's window.
    inject: [`./${CORE}?text`],
  });
}

const otherEntries = readdirSync("src/entry")
  .filter((name) => name.endsWith(".ts"))
  .map((name) => `src/entry/${name}`);

rmSync("dist", { recursive: true, force: true });
const others = await build({
  ...COMMON,
  entryPoints: otherEntries,
  splitting: true,
  inject: ["src/common/text-coders.ts"],
  plugins: [sharedErrorsPlugin],
});
await Promise.all([buildMain("node"), buildMain("workerd"), buildForBrowsers(sourcesOf(others))]);
await copyAsCommonJs(COMMON);
copyFileSync(CORE, "dist/core.wasm");
