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
  "durable/workerd",
  "event-rpc/{crypt,perl-*,remote-objects,tls}",
  "ext-direct/{cgi,node-server,runtimes}",
  "host/abi",
  "package/install",
  "rpc/{children,perl,runtimes,targets}",
);

/** They read dist/types, which `npm run test:unit` does not build. */
const WITH_DECLARATIONS = testFiles(
  "docs/comments",
  "{event-rpc,rpc}/types",
  "ext-direct/exports",
  "types/*",
);

/** They take more than a second or two. */
const LONG = testFiles(
  // Real waits, processes, threads and signals.
  "{examples,supervisor}",
  "cluster/threads",
  "docs/output",
  "host/{backends,poll,waiting}",
  "rpc/endings",
  "watchers/{async,child,embed,io-system,signal,stat}",
  // Megabytes through real descriptors.
  "event-rpc/server-input",
  "ext-direct/uploads",
  "pollable/{kinds,messages}",
  "rpc/{back-pressure,calls,limits}",
  // Great crowds of timers or loops, and all the memory or stack that there is.
  "core/{exhaustion-*,making-way,many-loops,stack-overflow}",
  // Long searches of random inputs.
  "codecs/random",
  "model/{crowds,slices,work-ahead}",
  "rpc/mutation",
);

/**
 * Unit tests share their processes, because starting one takes longer than most files do. These
 * get one each: they measure or collect memory, or need a core that has yet to grow.
 */
const ISOLATED = testFiles(
  "codecs/limits",
  "core/*",
  "loop/{retention,timer-pool}",
  "model/*",
  "wire/{collection,readers}",
);

const SLOW = [...WITH_PEERS, ...WITH_DECLARATIONS, ...LONG];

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

const PROJECTS = [
  {
    ...UNIT,
    name: "unit",
    include: testFiles("**/*"),
    exclude: ["**/node_modules", ...ISOLATED, ...SLOW],
    isolate: false,
  },
  { ...UNIT, name: "unit-isolated", include: ISOLATED, exclude: SLOW },
  { ...COMMON, name: "slow", include: SLOW, sequence: { groupOrder: 2 } },
];

export default defineConfig({
  test: { root: COMMON.root, projects: PROJECTS.map((test) => ({ test })) },
});
