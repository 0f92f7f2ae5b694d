// Gives each module in dist a CommonJS twin, for loaders that cannot require an ES module, as jest's.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { build } from "esbuild";

/** Leaves each import an import, but of the twin. */
const twinsPlugin = {
  name: "twins",
  setup({ onResolve }) {
    onResolve({ filter: /^\..*\.js$/ }, ({ path, kind }) =>
      kind === "entry-point" ? undefined : { path: path.replace(/js$/, "cjs"), external: true },
    );
  },
};

/** They only point to the others, so a class is one type however it is loaded. */
function writeDeclarations() {
  const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
  for (const { types } of Object.values(exports).filter((entry) => entry.types)) {
    mkdirSync(dirname(types.require), { recursive: true });
    writeFileSync(types.require, `export * from "./${basename(types.default, ".d.ts")}.js";\n`);
  }
}

export function copyAsCommonJs(options) {
  writeDeclarations();
  const modules = readdirSync("dist", { recursive: true }).filter(
    (name) => name.endsWith(".js") && !name.includes("workerd"),
  );
  return build({
    ...options,
    entryPoints: modules.map((name) => `./dist/${name}`),
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    // This lists the exports in a way that an importing loader can read.
    platform: "node",
    supported: { "dynamic-import": false },
    define: { "import.meta": "{}" },
    plugins: [twinsPlugin],
  });
}
