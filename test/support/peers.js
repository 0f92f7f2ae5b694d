// The native programs that tests and benchmarks compare evwasm with.

import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";

const BUILD_FOLDER = fileURLToPath(new URL("../../build/peers/", import.meta.url));

function succeeds(command, args, input) {
  return spawnSync(command, args, { input, stdio: ["pipe", "ignore", "ignore"] }).status === 0;
}

const hasHeader = (header) => succeeds("cc", ["-E", "-"], `#include <${header}>\n`);

/** By Debian package: whether it, or this system's equivalent, is there. */
const PROBES = {
  gcc: () => succeeds("cc", ["--version"]),
  "libc6-dev": () => hasHeader("stdio.h"),
  "libev-dev": () => hasHeader("ev.h"),
  "libev-perl": () => succeeds("perl", ["-MEV", "-e", "1"]),
  "libuv1-dev": () => hasHeader("uv.h"),
};

export const LIBEV = ["gcc", "libc6-dev", "libev-dev"];
export const LIBUV = ["gcc", "libc6-dev", "libuv1-dev"];
export const PERL_EV = ["libev-perl"];

export function missingPackages(packages) {
  return packages.filter((name) => !PROBES[name]());
}

/** Installs what is missing if this is root on a system with apt. Returns what is still missing. */
export function installPackages(packages) {
  const missing = missingPackages(packages);
  if (missing.length === 0 || process.getuid?.() !== 0) return missing;

  console.log(`Installing Debian packages: ${missing.join(" ")}`);
  const options = {
    stdio: ["ignore", "ignore", "inherit"],
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
  };
  spawnSync("apt-get", ["update"], options);
  spawnSync("apt-get", ["install", "--yes", "--no-install-recommends", ...missing], options);
  return missingPackages(packages);
}

/** Compiles one of this project's C programs, and returns the executable's path. */
export function compile(sourceUrl, flags) {
  const source = fileURLToPath(sourceUrl);
  const executable = BUILD_FOLDER + basename(source, ".c");
  mkdirSync(BUILD_FOLDER, { recursive: true });
  execFileSync("cc", ["-O2", "-Wall", "-o", executable, source, ...flags], { stdio: "inherit" });
  return executable;
}
