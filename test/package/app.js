import { execFile } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll } from "vitest";
import { QUIET_ENV } from "../support/npm-peers.js";
import { PROJECT_ROOT } from "../support/script.js";

const manifest = JSON.parse(readFileSync(join(PROJECT_ROOT, "package.json"), "utf8"));

export const ENTRIES = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith(".json"))
  .map((path) => join("evwasm", path));

/** A new folder outside the checkout, with the named packages of the project's in it. */
export function folderWith(packages) {
  const folder = mkdtempSync(join(tmpdir(), "evwasm-app-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  for (const name of packages) {
    const link = join(folder, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(PROJECT_ROOT, "node_modules", name), link);
  }
  return folder;
}

/** A user's project: the files of programs/, and the package as an install leaves it, but sooner. */
export function newApp(...morePackages) {
  const { files, dependencies, optionalDependencies } = manifest;
  const app = folderWith([
    ...Object.keys({ ...dependencies, ...optionalDependencies }),
    ...morePackages,
  ]);
  for (const name of [...files, "package.json"]) {
    cpSync(join(PROJECT_ROOT, name), join(app, "node_modules/evwasm", name), { recursive: true });
  }
  cpSync(new URL("programs", import.meta.url), app, { recursive: true });
  writeFileSync(join(app, "package.json"), "{}");
  return app;
}

/** Resolves with what a command printed. Rejects, with the same, unless its status is 0. */
export async function printedBy(cwd, command, ...args) {
  const options = { cwd, env: { ...process.env, ...QUIET_ENV }, timeout: 100_000 };
  const { stdout, stderr } = await promisify(execFile)(command, args, options);
  return stdout + stderr;
}
