// Imports follow the table in docs/project/architecture.md.

import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { PROJECT_ROOT } from "./support/script.js";

const LOOP = ["loop", "watchers", "pollable"];
const PROTOCOLS = ["rpc", "cluster", "event-rpc", "ext-direct"].map((name) => `remote/${name}`);

/**
 * From the top down, what each layer may import beside itself. A type counts like any other import.
 * `typesOnly` allows more, of which no code may be taken. Only `entry` may import every layer.
 */
const RULES = {
  ...each(PROTOCOLS, { imports: ["remote/wire", "evwasm", "common", "node", "library"] }),
  "remote/wire": { imports: ["evwasm", "host", "common", "node"] },
  timers: { imports: ["evwasm", "host", "common"], typesOnly: ["contract", "node"] },
  cron: { imports: ["common", "library"] },
  durable: { imports: ["evwasm", "evwasm/cron", "common"] },
  duplex: { imports: ["evwasm", "host", "common", "node"] },
  ...each(LOOP, { imports: [...LOOP, "core", "common"], typesOnly: ["contract", "node"] }),
  host: { imports: ["common", "node", "koffi"], typesOnly: ["contract"] },
  contract: { imports: ["common"] },
  core: { imports: ["common", "assembly"] },
  common: { imports: [] },
  assembly: { imports: [] },
};

const CONTRACTS = /^src\/host\/(os-|stream-)?contract\.[jt]s$/;

function each(layers, rule) {
  return Object.fromEntries(layers.map((layer) => [layer, rule]));
}

function layerOfFile(path) {
  const [top, folder, name] = path.split("/");
  if (top !== "src") return top;
  if (CONTRACTS.test(path)) return "contract";
  return folder === "remote" ? `remote/${name}` : folder;
}

function layerOfImport(file, specifier) {
  if (specifier.startsWith(".")) return layerOfFile(join(dirname(file), specifier));
  if (specifier.startsWith("node:")) return "node";
  return ["evwasm", "evwasm/cron", "koffi"].includes(specifier) ? specifier : "library";
}

const IMPORT = /^(?:import|export) (type )?[^;"]*from "([^"]+)"|\bimport[( ]"([^"]+)"/gm;

const files = ["assembly", "src"]
  .flatMap((top) => readdirSync(join(PROJECT_ROOT, top), { recursive: true, withFileTypes: true }))
  .filter(({ name }) => name.endsWith(".ts"))
  .map(({ parentPath, name }) => relative(PROJECT_ROOT, join(parentPath, name)));

const imports = files.flatMap((file) =>
  [...readFileSync(join(PROJECT_ROOT, file), "utf8").matchAll(IMPORT)].map((match) => {
    const specifier = match[2] ?? match[3];
    const [from, to] = [layerOfFile(file), layerOfImport(file, specifier)];
    return { file, specifier, from, to, isType: match[1] !== undefined };
  }),
);

test("each folder has a rule", () => {
  const layers = new Set(files.map(layerOfFile));
  expect([...layers].toSorted()).toEqual([...Object.keys(RULES), "entry"].toSorted());
});

test.each(Object.entries(RULES))("%s imports only what it may", (layer, rule) => {
  const allowed = [layer, ...rule.imports];
  const strays = imports
    .filter(({ from }) => from === layer)
    .filter(({ to, isType }) => !allowed.includes(to) && !(isType && rule.typesOnly?.includes(to)))
    .map(({ file, specifier }) => `${file}: ${specifier}`);
  expect(strays).toEqual([]);
});
