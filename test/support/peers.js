// The native programs that tests and benchmarks compare evwasm with.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { refuseInUnitTests, whileLocked } from "./installing.js";

const BUILD_FOLDER = fileURLToPath(new URL("../../build/peers/", import.meta.url));
const DPKG_FOLDER = "/var/lib/dpkg";

function succeeds(command, args, input) {
  return spawnSync(command, args, { input, stdio: ["pipe", "ignore", "ignore"] }).status === 0;
}

const hasHeader = (header) => succeeds("cc", ["-E", "-"], `#include <${header}>\n`);

const hasPerlModule = (name) => succeeds("perl", [`-M${name}`, "-e", "1"]);

export const ARM64_ROOT = "/usr/aarch64-linux-gnu";

const hasArm64Library = (name) => existsSync(join(ARM64_ROOT, "lib", name));

/** The full path of a program on PATH, if there is one. */
export function findProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** By Debian package: whether it, or this system's equivalent, is there. */
const PROBES = {
  busybox: () => findProgram("busybox"),
  chromium: () => findProgram("chromium"),
  curl: () => findProgram("curl"),
  "firefox-esr": () => findProgram("firefox-esr"),
  gcc: () => succeeds("cc", ["--version"]),
  git: () => findProgram("git"),
  "libc6-arm64-cross": () => hasArm64Library("libc.so.6"),
  "libgcc-s1-arm64-cross": () => hasArm64Library("libgcc_s.so.1"),
  "libstdc++6-arm64-cross": () => hasArm64Library("libstdc++.so.6"),
  "libc6-dev": () => hasHeader("stdio.h"),
  "libev-dev": () => hasHeader("ev.h"),
  "libevent-dev": () => hasHeader("event2/event.h"),
  "liburing-dev": () => hasHeader("liburing.h"),
  "libuv1-dev": () => hasHeader("uv.h"),
  "libanyevent-perl": () => hasPerlModule("AnyEvent"),
  "libcbor-xs-perl": () => hasPerlModule("CBOR::XS"),
  "libev-perl": () => hasPerlModule("EV"),
  "libevent-rpc-perl": () => hasPerlModule("Event::RPC"),
  "libio-socket-ssl-perl": () => hasPerlModule("IO::Socket::SSL"),
  "libjson-xs-perl": () => hasPerlModule("JSON::XS"),
  "libsereal-perl": () => hasPerlModule("Sereal"),
  "nats-server": () => findProgram("nats-server"),
  openssl: () => findProgram("openssl"),
  perl: () => hasPerlModule("Storable"),
  "qemu-user": () => findProgram("qemu-aarch64"),
};

export const LIBEV = ["gcc", "libc6-dev", "libev-dev"];
export const LIBEVENT = ["gcc", "libc6-dev", "libevent-dev"];
export const LIBURING = ["gcc", "libc6-dev", "liburing-dev"];
export const LIBUV = ["gcc", "libc6-dev", "libuv1-dev"];
export const PERL = ["perl"];
export const PERL_EV = ["libev-perl"];
export const PERL_CODECS = ["libcbor-xs-perl", "libjson-xs-perl", "libsereal-perl"];
export const PERL_EVENT_RPC = [
  ...PERL_EV,
  ...PERL_CODECS,
  "libanyevent-perl",
  "libevent-rpc-perl",
  "libio-socket-ssl-perl",
];

export function missingPackages(packages) {
  return packages.filter((name) => !PROBES[name]());
}

/** Installs what is missing if this is root on a system with apt. Returns what is still missing. */
export function installPackages(packages) {
  refuseInUnitTests(packages.join(", "));
  if (process.getuid?.() !== 0 || !existsSync(DPKG_FOLDER)) return missingPackages(packages);

  // Probing needs the lock too, because a package's files appear before it is ready for use.
  return whileLocked(DPKG_FOLDER, () => {
    const missing = missingPackages(packages);
    if (missing.length === 0) return missing;
    aptInstall(missing);
    return missingPackages(missing);
  });
}

function aptInstall(packages) {
  console.log(`Installing Debian packages: ${packages.join(" ")}`);
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  const aptGet = (args, stderr) =>
    spawnSync("apt-get", args, { env, stdio: ["ignore", "ignore", stderr] });
  const install = ["install", "--yes", "--no-install-recommends", ...packages];
  // A whole run comes here many times, and the package lists need an update once at most.
  if (aptGet(install, "ignore").status === 0) return;
  aptGet(["update"], "inherit");
  aptGet(install, "inherit");
}

/** Compiles one of this project's C programs, and returns the executable's path. */
export function compile(sourceUrl, flags) {
  const source = fileURLToPath(sourceUrl);
  const executable = BUILD_FOLDER + basename(source, ".c");
  mkdirSync(BUILD_FOLDER, { recursive: true });
  // Another test process may be running the executable, so it is replaced in one step.
  const draft = `${executable}.${process.pid}`;
  execFileSync("cc", ["-O2", "-Wall", "-o", draft, source, ...flags], { stdio: "inherit" });
  renameSync(draft, executable);
  return executable;
}
