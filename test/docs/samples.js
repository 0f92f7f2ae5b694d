import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT_ROOT } from "../support/script.js";

/**
 * A `js` block is a whole program, and a `text` block right after it is what it prints. A `ts` block
 * is a whole module, which needs something that a test cannot give it to run.
 */
const SAMPLE = /^```(js|ts)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/gms;

const docs = readdirSync(join(PROJECT_ROOT, "docs"), { recursive: true }).filter((name) =>
  name.endsWith(".md"),
);

export const PAGES = ["README.md", ...docs.map((name) => `docs/${name}`)].map((path) => ({
  path,
  text: readFileSync(join(PROJECT_ROOT, path), "utf8"),
}));

export const SAMPLES = PAGES.flatMap(({ path, text }) =>
  [...text.matchAll(SAMPLE)].map(([, language, code, output = ""], index) => ({
    page: path,
    number: index + 1,
    language,
    code,
    output,
  })),
);
