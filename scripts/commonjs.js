// Gives each module in dist a CommonJS twin, for loaders that cannot require an ES module, as jest's.

import { readdirSync } from "node:fs";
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

export function copyAsCommonJs(options) {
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
