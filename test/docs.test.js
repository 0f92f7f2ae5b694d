import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PROJECT_ROOT, runNode } from "./support/script.js";

/** A `js` block is a whole program. A `text` block right after it is what it prints. */
const SAMPLE = /^```js\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/gms;

const docs = readdirSync(join(PROJECT_ROOT, "docs")).filter((name) => name.endsWith(".md"));
const samples = ["README.md", ...docs.map((name) => `docs/${name}`)].flatMap((page) => {
  const text = readFileSync(join(PROJECT_ROOT, page), "utf8");
  return [...text.matchAll(SAMPLE)].map(([, program, output = ""], index) => ({
    page,
    number: index + 1,
    program,
    output,
  }));
});

it.each(samples)("sample $number of $page prints what it says", async ({ program, output }) => {
  const { stdout, stderr } = await runNode(["--input-type=module", "-e", program]);
  expect(stdout + stderr).toBe(output);
});
