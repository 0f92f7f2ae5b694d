import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PROJECT_ROOT, runNode } from "./support/script.js";

/** What the samples of each page print, in order. */
const OUTPUT = {
  "README.md": ["read 5 bytes\nno input for 0.5 s\n"],
  "docs/loop.md": ["2030-01-02T00:00:00.000Z\n"],
  "docs/watchers.md": ["session 2 timed out\nsession 1 timed out\n", "2026-03-08T07:00:00.000Z\n"],
};

const docs = readdirSync(join(PROJECT_ROOT, "docs")).filter((name) => name.endsWith(".md"));

it.each(["README.md", ...docs.map((name) => `docs/${name}`)])(
  "the samples in %s run",
  async (page) => {
    const text = readFileSync(join(PROJECT_ROOT, page), "utf8");
    const printed = [];
    for (const [, sample] of text.matchAll(/^```js\n(.*?)^```/gms)) {
      const { stdout, stderr } = await runNode(["--input-type=module", "-e", sample]);
      printed.push(stdout + stderr);
    }
    expect(printed).toEqual(OUTPUT[page] ?? []);
  },
);
