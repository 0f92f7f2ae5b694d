// A test file is a unit test unless a list below names it. `npm run test:unit` runs the unit tests,
// in under 30 s on two cores. `npm test` runs them first, and then all the rest.

import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const testFiles = (...patterns) => patterns.map((pattern) => `test/${pattern}.test.js`);

/** They use a Debian package or an npm peer. A unit test that asks for one fails. */
const WITH_PEERS = testFiles(
  "{module,playground}",
  "{differential,perl,runtimes,soak}/*",
  "cluster/{buses,nats-*,portability,tabs}",
  "codecs/{perl-*,runtimes}",
  "docs/types",
  "durable/{jobs/workerd,workerd}",
  "event-rpc/{crypt,perl-*,remote-objects,tls}",
  "ext-direct/{cgi,node-server,runtimes}",
  "fake-timers/tools",
  "host/{abi,refusals,signal-listeners}",
  "rpc/{children,curl,mcp,perl,runtimes,targets,vscode-jsonrpc}",
  "package/{bundlers,install,jest}",
  "streams/runtimes",
);

/** They read dist/types, which `npm run test:unit` does not build. */
const WITH_DECLARATIONS = testFiles(
  "docs/comments",
  "{durable/jobs,event-rpc,rpc}/types",
  "ext-direct/exports",
  "package/{short-names,types-for-node}",
  "types/*",
);

/** They take more than a second or two. */
const LONG = testFiles(
  // Real waits, processes, threads and signals.
  "{examples,supervisor}",
  "bench/same-work",
  "cluster/threads",
  "docs/output",
  "host/{assumptions,backends,exit,limits,loading,other-systems,poll,waiting}",
  "loop/silent-failures",
  "rpc/{endings,stdio}",
  "host/core-loading",
  "package/source-maps",
  "timers/node",
  "watchers/{async,child,embed,io-system,signal,stat}",
  // Megabytes through real descriptors.
  "event-rpc/server-input",
  "ext-direct/uploads",
  "pollable/{kinds,messages}",
  "rpc/{back-pressure,both-ways,calls,http-*,limits}",
  "wire/{costly-messages,pacing}",
  "codecs/budget",
  "streams/{duplex,ring,suite}",
  // Long searches of random inputs.
  "codecs/random",
  "rpc/mutation",
);

/** The core's own tests load its debug build, with assertions on, in a process each. */
const OF_THE_CORE = testFiles("{core,model}/*");

/** Great numbers of timers or loops, and all the memory or stack that there is. */
const LONG_OF_THE_CORE = testFiles(
  "core/{exhaustion-*,many-loops,stack-overflow}",
  "model/{backlog,due-batches,large-pools,many-timers,mid-expiry,watchers}",
);

/** `npm test` runs these once more, on the build that is shipped. */
const ALSO_AS_SHIPPED = testFiles("core/{exhaustion-*,start-order,verify}", "model/*");

/**
 * Unit tests share their processes, because starting one takes longer than most files do. These
 * get one each: they measure or collect memory, or need a core that has yet to grow.
 */
const ISOLATED = testFiles(
  "codecs/limits",
  "loop/{retention,timer-map,timer-pool}",
  "timers/on-a-loop",
  "wire/{collection,readers}",
);

const SLOW = [...WITH_PEERS, ...WITH_DECLARATIONS, ...LONG, ...LONG_OF_THE_CORE];

export const COMMON = {
  root: fileURLToPath(new URL("..", import.meta.url)),
  // Node loads the built package itself, as it does for users.
  server: { deps: { external: [/\/dist\//] } },
  // Much of the time goes into waiting for real processes.
  maxWorkers: Math.max(availableParallelism() - 1, 2),
  execArgv: ["--expose-gc"],
  expect: { requireAssertions: true },
  // Only a hang should reach these, however slow the machine.
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

const UNIT = { ...COMMON, env: { EVWASM_UNIT_TESTS: "1" }, sequence: { groupOrder: 1 } };

const SLOW_RUN = { ...COMMON, sequence: { groupOrder: 2 } };

const withDebugCore = (project) => ({
  ...project,
  env: { ...project.env, EVWASM_DEBUG_CORE: "1" },
  setupFiles: ["test/core/support/debug-core.js"],
});

const PROJECTS = [
  {
    ...UNIT,
    name: "unit",
    include: testFiles("**/*"),
    exclude: ["**/node_modules", ...OF_THE_CORE, ...ISOLATED, ...SLOW],
    isolate: false,
  },
  { ...UNIT, name: "unit-isolated", include: ISOLATED, exclude: SLOW },
  { ...withDebugCore(UNIT), name: "unit-core", include: OF_THE_CORE, exclude: SLOW },
  { ...SLOW_RUN, name: "slow", include: SLOW, exclude: OF_THE_CORE },
  { ...withDebugCore(SLOW_RUN), name: "slow-core", include: LONG_OF_THE_CORE },
  { ...SLOW_RUN, name: "shipped-core", include: ALSO_AS_SHIPPED },
];

export default defineConfig({
  test: { root: COMMON.root, projects: PROJECTS.map((test) => ({ test })) },
});
