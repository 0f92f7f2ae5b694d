// Imports follow the table in docs/architecture.md.

import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { PROJECT_ROOT } from "./support/script.js";

/** Small modules at the top of src, which import only one another. */
const BASICS = "basics";
const LOOP = ["loop", "watchers", "pollable"];
const PROTOCOLS = ["rpc", "cluster", "event-rpc", "ext-direct"];

/** What each layer may import beside itself and the basics: `code`, and in addition `types`. */
const RULES = {
  assembly: { code: [] },
  [BASICS]: { code: [] },
  core: { code: ["assembly"] },
  ...each(LOOP, { code: [...LOOP, "core"], types: ["contract", "system", "node"] }),
  system: { code: [...LOOP, "core"], types: ["contract"] },
  contract: { code: [] },
  host: { code: ["node", "koffi"], types: ["contract"] },
  wire: { code: ["evwasm", "node"] },
  durable: { code: ["evwasm"] },
  ...each(PROTOCOLS, { code: ["wire", "evwasm", "node", "library"] }),
};

function each(layers, rule) {
  return Object.fromEntries(layers.map((layer) => [layer, rule]));
}

function layerOfFile(path) {
  const [top, folder, name] = path.split("/");
  if (top !== "src") return top;
  if (name === undefined) return BASICS;
  return folder === "host" && name.includes("contract") ? "contract" : folder;
}

function layerOfImport(file, specifier) {
  if (specifier.startsWith(".")) return layerOfFile(join(dirname(file), specifier));
  if (specifier.startsWith("node:")) return "node";
  return ["evwasm", "koffi"].includes(specifier) ? specifier : "library";
}

const IMPORT = /^(?:import|export) (type )?[^;"]*from "([^"]+)"|\bimport\("([^"]+)"\)/gm;

const imports = ["assembly", "src"]
  .flatMap((top) => readdirSync(join(PROJECT_ROOT, top), { recursive: true, withFileTypes: true }))
  .filter(({ name }) => name.endsWith(".ts"))
  .map(({ parentPath, name }) => relative(PROJECT_ROOT, join(parentPath, name)))
  .flatMap((file) =>
    [...readFileSync(join(PROJECT_ROOT, file), "utf8").matchAll(IMPORT)].map((match) => {
      const specifier = match[2] ?? match[3];
      const [from, to] = [layerOfFile(file), layerOfImport(file, specifier)];
      return { file, specifier, from, to, isType: match[1] !== undefined };
    }),
  );

test("each folder has a rule", () => {
  const layers = new Set(imports.map(({ from }) => from));
  expect([...layers].toSorted()).toEqual([...Object.keys(RULES), "entry"].toSorted());
});

test.each(Object.entries(RULES))("%s imports only what it may", (layer, { code, types = [] }) => {
  const allowed = [layer, ...code, ...(layer === "assembly" ? [] : [BASICS])];
  const strays = imports
    .filter(({ from }) => from === layer)
    .filter(({ to, isType }) => !allowed.includes(to) && !(isType && types.includes(to)))
    .map(({ file, specifier }) => `${file}: ${specifier}`);
  expect(strays).toEqual([]);
});
