import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newApp, printedBy } from "./app.js";

const app = newApp();

test.each(["node.js", "node.cjs", "browser.js"])(
  "a stack in %s leads to the source in the package",
  async (build) => {
    const script = `try {
      require("./node_modules/evwasm/dist/${build}").timer("soon", 0, () => {});
    } catch (error) {
      console.log(error.stack);
    }`;
    const stack = await printedBy(app, process.execPath, "--enable-source-maps", "-e", script);
    const [, path, line] = /evwasm\/(src\/watchers\/timer\.ts):(\d+)/.exec(stack);
    const source = readFileSync(join(app, "node_modules/evwasm", path), "utf8");
    expect(source.split("\n")[line - 1]).toContain('"timer: after"');
  },
);
