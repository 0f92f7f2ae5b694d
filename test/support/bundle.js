import { fileURLToPath } from "node:url";
import { build } from "esbuild";

/**
 * Bundles a module as a user's bundler would, and returns the text. "evwasm" resolves through the
 * package's exports, for a browser unless `options` say otherwise.
 */
export async function bundle(entryUrl, options = {}) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(entryUrl)],
    bundle: true,
    format: "esm",
    target: "es2022",
    write: false,
    // The project's own tsconfig.json would lead "evwasm" to the sources.
    tsconfigRaw: {},
    ...options,
  });
  return outputFiles[0].text;
}
