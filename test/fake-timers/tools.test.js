// The suite of suite.js inside each real tool, in a process of its own.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, describe, test } from "vitest";
import { npmPeer, npmPeerFolder } from "../support/npm-peers.js";
import { PROJECT_ROOT, runNode } from "../support/script.js";

const PROGRAMS = "test/fake-timers/programs";

const folder = mkdtempSync(join(tmpdir(), "evwasm-fake-timers-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const JEST_CONFIG = {
  rootDir: PROJECT_ROOT,
  roots: [PROGRAMS],
  testMatch: ["**/jest.js"],
  transform: {},
  testTimeout: 60_000,
  cacheDirectory: folder,
};

/** Each tool's arguments for Node, and what it prints once it has passed a suite. */
const TOOLS = {
  vitest: {
    args: ["node_modules/vitest/vitest.mjs", "run", `--config=${PROGRAMS}/vitest.config.js`],
    passed: /Tests +(\d\d) passed \(\1\)/,
  },
  jest: {
    args: ["--experimental-vm-modules", npmPeer("jest"), `--config=${JSON.stringify(JEST_CONFIG)}`],
    passed: /Tests: +(\d\d) passed, \1 total/,
  },
  sinon: {
    args: [`${PROGRAMS}/sinon.js`, npmPeerFolder("sinon")],
    passed: /^(ok .*\n){20,}all passed/,
  },
  "node:test": {
    args: ["--test-reporter=tap", `${PROGRAMS}/node-test.js`],
    passed: /# tests (\d\d)\n# suites 0\n# pass \1/,
  },
};

async function printedBy(args, env) {
  const { stdout, stderr } = await runNode(args, { env: { NO_COLOR: "1", ...env } });
  return stdout + stderr;
}

describe.concurrent.each(Object.entries(TOOLS))("%s", (_name, { args, passed }) => {
  test.for(["before", "under"])("evwasm is imported %s the fakes", async (IMPORT, { expect }) => {
    expect(await printedBy(args, { IMPORT })).toMatch(passed);
  });

  test("throwUncaught makes an assertion in a callback fail the run", async ({ expect }) => {
    const { code, stdout, stderr } = await runNode(args, { env: { FAIL: "1" } }).catch((e) => e);
    expect(code).toBe(1);
    expect(stdout + stderr).toContain("the callback's assertion");
  });
});

test.for(["before", "under"])("the browser build, imported %s", async (IMPORT, { expect }) => {
  const BUNDLE = join(folder, `${IMPORT}.mjs`);
  const contents = `import * as EV from "evwasm";
    import * as timers from "evwasm/timers";
    export const entries = { evwasm: EV, "evwasm/timers": timers };`;
  const stdin = { contents, resolveDir: PROJECT_ROOT };
  await build({ stdin, bundle: true, minify: true, format: "esm", outfile: BUNDLE });
  expect(await printedBy(TOOLS.sinon.args, { IMPORT, BUNDLE })).toMatch(TOOLS.sinon.passed);
});

// evwasm knows node:test's mocks by details that are not documented.
const NEWEST_NODE = npmPeer("node");

test.for(["before", "under"])("the newest node:test, imported %s", async (IMPORT, { expect }) => {
  const { args, passed } = TOOLS["node:test"];
  expect((await runNode(args, { env: { IMPORT }, node: NEWEST_NODE })).stdout).toMatch(passed);
});
