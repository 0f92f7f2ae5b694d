import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { PROJECT_ROOT } from "../support/script.js";
import { PAGES } from "./samples.js";

const LOCAL_LINK = /\]\((?!https?:)([^)#\s]+)/g;

const targetsOf = ({ path, text }) =>
  [...text.matchAll(LOCAL_LINK)].map(([, target]) => join(dirname(path), target));

it("every link leads to a file", () => {
  const targets = PAGES.flatMap(targetsOf);
  expect(targets.filter((target) => !existsSync(join(PROJECT_ROOT, target)))).toEqual([]);
});

it("the README leads to every page", () => {
  const [readme, ...docs] = PAGES;
  expect(targetsOf(readme)).toEqual(expect.arrayContaining(docs.map(({ path }) => path)));
});
