// Every contender by its name on the command line. `take(measure, ...args)` starts its process,
// if it has timers.

import { fileURLToPath } from "node:url";
import { CHROMIUM } from "../../test/support/chromium.js";
import { npmPeer } from "../../test/support/npm-peers.js";
import {
  compile,
  installPackages,
  LIBEV,
  LIBEVENT,
  LIBURING,
  LIBUV,
} from "../../test/support/peers.js";
import { measureInChromium } from "../drivers/chromium.js";
import { runProcess } from "../process.js";

const RUN = fileURLToPath(new URL("../drivers/run.js", import.meta.url));

const LIBRARIES = {
  libev: { packages: LIBEV, flag: "-lev" },
  libuv: { packages: LIBUV, flag: "-luv" },
  liburing: { packages: LIBURING, flag: "-luring" },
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
const ours = (label, name, on = onNode) => ({ label, isOurs: true, take: on(name) });

function onRuntime(runtime, flags) {
  const command = once(() => npmPeer(runtime));
  return (name) => script(command, flags, name);
}

const onBun = onRuntime("bun", ["--no-install"]);
const onDeno = onRuntime("deno", ["run", "--allow-read", "--no-lock", "--v8-flags=--expose-gc"]);

const requireChromium = once(() => requirePackages(CHROMIUM));

function inChromium(name) {
  return (measure, ...args) => {
    requireChromium();
    return measureInChromium(name, measure, args);
  };
}

export const CONTENDERS = {
  pool: ours("evwasm pool", "pool"),
  "pool-sync": ours("evwasm pool, runSync()", "pool-sync"),
  "pool-outside": ours("evwasm pool, from outside", "pool-outside"),
  objects: ours("evwasm objects", "objects"),
  "objects-outside": ours("evwasm objects, from outside", "objects-outside"),
  map: ours("evwasm timerMap", "map"),
  timers: ours("evwasm/timers on Node", "timers"),
  "timers-bun": ours("evwasm/timers on Bun", "timers", onBun),
  "timers-deno": ours("evwasm/timers on Deno", "timers", onDeno),
  "timers-chromium": ours("evwasm/timers in Chromium", "timers", inChromium),
  epoll: ours("evwasm on epoll, run()", "epoll"),
  "epoll-sync": ours("evwasm on epoll, runSync()", "epoll-sync"),
  stream: { label: "evwasm streams, run()", isOurs: true },
  "stream-sync": { label: "evwasm streams, runSync()", isOurs: true },
  "stream-epoll": { label: "evwasm streams without the ring, run()", isOurs: true },
  liburing: { label: "liburing (C)", isNative: true },
  libev: inC("libev (C)", "libev"),
  "libev-lazy": inC("libev (C), lazy re-arming", "libev-lazy", "libev"),
  libuv: inC("libuv (C)", "libuv"),
  libevent: inC("libevent (C)", "libevent"),
  heap: { label: "JavaScript heap", take: onNode("heap") },
  "heap-outside": { label: "JavaScript heap, from outside", take: onNode("heap-outside") },
  node: { label: "Node", take: onNode("timeouts") },
  "node-map": { label: "Node, in a Map", take: onNode("node-map") },
  bun: { label: "Bun", take: onBun("timeouts") },
  deno: { label: "Deno", take: onDeno("timeouts") },
  chromium: { label: "Chromium", take: inChromium("timeouts") },
};
