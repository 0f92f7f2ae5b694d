import { build } from "esbuild";
import { expect, it } from "vitest";
import { PROJECT_ROOT } from "../../support/script.js";

/** The files from which a worker's bundle takes any code, if it uses only `name`. */
async function filesFor(name) {
  const { metafile } = await build({
    absWorkingDir: PROJECT_ROOT,
    stdin: { contents: `export { ${name} } from "evwasm/durable";`, resolveDir: PROJECT_ROOT },
    bundle: true,
    format: "esm",
    conditions: ["workerd"],
    external: ["./core.wasm"],
    tsconfigRaw: {},
    write: false,
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  return Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0);
}

it("a bundle has croner only if it uses jobs", async () => {
  const croner = expect.stringContaining("croner");
  expect(await filesFor("durableJobs")).toContainEqual(croner);
  expect(await filesFor("durableTimers")).not.toContainEqual(croner);
});
