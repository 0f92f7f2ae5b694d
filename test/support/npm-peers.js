// The runtimes and tools of test/peers, which are too heavy for the project's devDependencies.
// Each is installed when it is first asked for. Ask outside tests and hooks, which have timeouts.

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { refuseInUnitTests, whileLocked } from "./installing.js";

const PEERS_FOLDER = fileURLToPath(new URL("../peers/", import.meta.url));
const INSTALL_FOLDER = fileURLToPath(new URL("../../build/npm-peers/", import.meta.url));

const readPeersFile = (name) => readFileSync(join(PEERS_FOLDER, name), "utf8");
const readManifest = () => JSON.parse(readPeersFile("package.json"));

/** The programs that are not named after their package. */
const PACKAGE_OF = { attw: "@arethetypeswrong/cli" };

/** Keeps each runtime from calling home, and its output plain. */
export const QUIET_ENV = { DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1", NO_COLOR: "1" };

/** The path of `node` (the newest), `deno`, `bun`, `workerd`, `publint` or `attw`. */
export function npmPeer(program) {
  return join(modulesWith(PACKAGE_OF[program] ?? program), ".bin", program);
}

/** The folder of a package that is imported or read, rather than run. */
export function npmPeerFolder(name) {
  return join(modulesWith(name), name);
}

/** Returns a node_modules folder that holds one peer and its dependencies, as they are locked. */
function modulesWith(name) {
  refuseInUnitTests(name);
  const folder = join(INSTALL_FOLDER, name);
  const lock = readPeersFile("package-lock.json");
  // It is written last, so that nobody takes a half-installed peer for a whole one.
  const stamp = join(folder, "node_modules/.installed-lock.json");
  const isInstalled = () => existsSync(stamp) && readFileSync(stamp, "utf8") === lock;

  if (!isInstalled()) {
    whileLocked(PEERS_FOLDER, () => {
      if (isInstalled()) return;
      rmSync(stamp, { force: true });
      install(name, folder, lock);
      writeFileSync(stamp, lock);
    });
  }
  return join(folder, "node_modules");
}

/** `npm ci` takes from the lock file only what the manifest beside it asks for. */
function install(name, folder, lock) {
  const manifest = readManifest();
  const range = manifest.dependencies[name];
  if (!range) throw new Error(`${name} is not in test/peers/package.json`);

  console.log(`Installing ${name} from npm`);
  mkdirSync(folder, { recursive: true });
  const narrowed = { ...manifest, dependencies: { [name]: range } };
  writeFileSync(join(folder, "package.json"), JSON.stringify(narrowed));
  writeFileSync(join(folder, "package-lock.json"), lock);
  execFileSync("npm", ["ci", "--prefer-offline", "--no-audit", "--loglevel=error"], {
    cwd: folder,
    stdio: ["ignore", "ignore", "inherit"],
  });
}
