// A server is bundled with no setting for evwasm, and then runs in another folder.

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { describe, expect, test } from "vitest";
import { npmPeerFolder } from "../support/npm-peers.js";
import { ENTRIES, folderWith, newApp, printedBy } from "./app.js";

const webpack = promisify(createRequire(import.meta.url)(npmPeerFolder("webpack")));

const app = newApp();
const elsewhere = folderWith(["koffi", "ws"]);

/** webpack warns of each optional package that is not installed. */
const ABOUT_OPTIONAL = /Can't resolve '(bufferutil|utf-8-validate|@nats-io\/transport-node)'/;

/** Each writes `file` into `folder`, and resolves with its complaints. */
const BUNDLERS = {
  async esbuild(entry, folder, file) {
    // In an ES module, esbuild cannot hold CommonJS code that requires Node's modules, as `ws` does.
    const format = file.endsWith(".mjs") ? { format: "esm", external: ["ws"] } : {};
    const options = { absWorkingDir: app, bundle: true, platform: "node", logLevel: "silent" };
    const { warnings } = await build({
      ...options,
      entryPoints: [entry],
      ...format,
      outfile: join(folder, file),
    });
    return warnings.map(({ text }) => text);
  },

  async webpack(entry, folder, file) {
    const module = file.endsWith(".mjs");
    const { compilation } = await webpack({
      mode: "production",
      target: "node",
      context: app,
      entry,
      output: { path: folder, filename: file, module },
      experiments: { outputModule: module },
      // Only to save time.
      optimization: { minimize: false },
    });
    const warnings = compilation.warnings.filter(({ message }) => !ABOUT_OPTIONAL.test(message));
    return [...compilation.errors, ...warnings].map(({ message }) => message);
  },
};

test("a bundle that both imports and requires the package has one default loop", async () => {
  writeFileSync(join(app, "requires.cjs"), 'module.exports = require("evwasm").defaultLoop;');
  writeFileSync(
    join(app, "both.mjs"),
    `import { defaultLoop } from "evwasm";
    import required from "./requires.cjs";
    console.log(defaultLoop() === required());`,
  );
  for (const [name, bundle] of Object.entries(BUNDLERS)) {
    await bundle("./both.mjs", join(app, name), "both.cjs");
    expect(await printedBy(app, process.execPath, join(name, "both.cjs"))).toBe("true\n");
  }
});

describe.each(Object.keys(BUNDLERS))("%s", (name) => {
  test.each(["cjs", "mjs"])("a .%s bundle runs once it has been moved", async (extension) => {
    const [folder, file] = [`${name}-${extension}`, `server.${extension}`];
    const complaints = await BUNDLERS[name]("./server.mjs", join(app, folder), file);
    expect(complaints).toEqual([]);
    cpSync(join(app, folder), join(elsewhere, folder), { recursive: true });

    expect(await printedBy(elsewhere, process.execPath, join(folder, file))).toBe("readable\n5\n");
    expect(readFileSync(join(app, folder, file), "utf8")).not.toContain(app);
  });

  test("every entry point can be bundled, without the optional NATS client", async () => {
    const lines = ENTRIES.map((entry, index) => `export * as entry${index} from "${entry}";`);
    writeFileSync(join(app, "all.mjs"), lines.join("\n"));
    const complaints = await BUNDLERS[name]("./all.mjs", join(app, name), "all.cjs");
    expect(complaints).toEqual([]);
    expect(await printedBy(app, process.execPath, join(name, "all.cjs"))).toBe("");
  });
});
