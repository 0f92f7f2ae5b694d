/**
 * Where this code is as it runs, for finding packages from there. A bundler may have moved it into a
 * file of either format. `import.meta.url` would not do: in CommonJS esbuild leaves it undefined, and
 * webpack always replaces it with a path of the machine that made the bundle.
 */
export function ownLocation(): string {
  if (import.meta.filename) return import.meta.filename;
  // The main script is the best guess for a loader that gives a module neither name.
  return typeof __filename === "string" ? __filename : (process.argv[1] as string);
}
