// Every contender by its name on the command line. `take(measure, ...args)` starts its process.

import { fileURLToPath } from "node:url";
import { CHROMIUM } from "../../test/support/chromium.js";
import { npmPeer } from "../../test/support/npm-peers.js";
import { compile, installPackages, LIBEV, LIBEVENT, LIBUV } from "../../test/support/peers.js";
import { measureInChromium } from "../drivers/chromium.js";
import { runProcess } from "../process.js";

const RUN = fileURLToPath(new URL("../drivers/run.js", import.meta.url));

const LIBRARIES = {
  libev: { packages: LIBEV, flag: "-lev" },
  libuv: { packages: LIBUV, flag: "-luv" },
  libevent: { packages: LIBEVENT, flag: "-levent_core" },
};

function once(prepare) {
  let prepared;
  return () => {
    prepared ??= { result: prepare() };
    return prepared.result;
  };
}

function requirePackages(packages) {
  const missing = installPackages(packages).join(" ");
  if (missing) throw new Error(`The benchmarks need these Debian packages: ${missing}`);
}

/** Returns a function that runs a C program, which is compiled on first use. */
export function nativeProgram(sourceUrl, library) {
  const { packages, flag } = LIBRARIES[library];
  const executable = once(() => {
    requirePackages(packages);
    // libev's own macros break the rules of strict aliasing, harmlessly, as its manual explains.
    return compile(sourceUrl, [flag, "-lm", "-Wno-strict-aliasing"]);
  });
  return (...args) => runProcess(executable(), args);
}

function inC(label, name, library = name) {
  const take = nativeProgram(new URL(`${name}.c`, import.meta.url), library);
  return { label, isNative: true, take };
}

function script(command, flags, name) {
  return (measure, ...args) =>
    runProcess(command(), [...flags, RUN, name, measure, JSON.stringify(args)]);
}

const onNode = (name) => script(() => process.execPath, ["--expose-gc"], name);
const ours = (label, name) => ({ label, isOurs: true, take: onNode(name) });

function timeoutsOn(runtime, flags) {
  const command = once(() => npmPeer(runtime));
  return script(command, flags, "timeouts");
}

const requireChromium = once(() => requirePackages(CHROMIUM));

export const CONTENDERS = {
  pool: ours("evwasm pool", "pool"),
  "pool-sync": ours("evwasm pool, runSync()", "pool-sync"),
  "pool-outside": ours("evwasm pool, from outside", "pool-outside"),
  objects: ours("evwasm objects", "objects"),
  "objects-outside": ours("evwasm objects, from outside", "objects-outside"),
  epoll: ours("evwasm on epoll, run()", "epoll"),
  "epoll-sync": ours("evwasm on epoll, runSync()", "epoll-sync"),
  libev: inC("libev (C)", "libev"),
  "libev-lazy": inC("libev (C), lazy re-arming", "libev-lazy", "libev"),
  libuv: inC("libuv (C)", "libuv"),
  libevent: inC("libevent (C)", "libevent"),
  heap: { label: "JavaScript heap", take: onNode("heap") },
  "heap-outside": { label: "JavaScript heap, from outside", take: onNode("heap-outside") },
  node: { label: "Node", take: onNode("timeouts") },
  bun: { label: "Bun", take: timeoutsOn("bun", ["--no-install"]) },
  deno: {
    label: "Deno",
    take: timeoutsOn("deno", ["run", "--allow-read", "--no-lock", "--v8-flags=--expose-gc"]),
  },
  chromium: {
    label: "Chromium",
    take(measure, ...args) {
      requireChromium();
      return measureInChromium(measure, args);
    },
  },
};
