// The runtimes and tools of test/peers, which are too heavy for the project's devDependencies.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const FOLDER = fileURLToPath(new URL("../peers/", import.meta.url));
const INSTALLED_LOCK = join(FOLDER, "node_modules/.installed-lock.json");

/** Keeps each runtime from calling home, and its output plain. */
export const QUIET_ENV = { DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1", NO_COLOR: "1" };

/** The path of `node` (the newest), `deno`, `bun`, `workerd`, `vite`, `publint` or `attw`. */
export function npmPeer(name) {
  return join(FOLDER, "node_modules/.bin", name);
}

export function installNpmPeers() {
  const lock = readFileSync(join(FOLDER, "package-lock.json"), "utf8");
  if (existsSync(INSTALLED_LOCK) && readFileSync(INSTALLED_LOCK, "utf8") === lock) return;
  console.log("Installing the runtimes and tools of test/peers");
  execFileSync("npm", ["ci", "--prefer-offline", "--loglevel=error"], {
    cwd: FOLDER,
    stdio: ["ignore", "ignore", "inherit"],
  });
  writeFileSync(INSTALLED_LOCK, lock);
}
