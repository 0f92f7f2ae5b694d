// The package under jest, in a project with no configuration.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { npmPeer, npmPeerFolder } from "../support/npm-peers.js";
import { ENTRIES, newApp, printedBy } from "./app.js";

const JEST = npmPeer("jest");
const ENVIRONMENTS = { node: "node", jsdom: npmPeerFolder("jest-environment-jsdom") };

const app = newApp();
writeFileSync(
  join(app, "entries.json"),
  JSON.stringify(ENTRIES.filter((name) => !name.endsWith("/register"))),
);

describe.each(Object.keys(ENVIRONMENTS))("in the %s environment", (name) => {
  function jest(extension, ...nodeFlags) {
    const flags = [
      "--runInBand",
      `--env=${ENVIRONMENTS[name]}`,
      `--cacheDirectory=${app}/cache`,
      `--testMatch=**/*.jest.${extension}`,
    ];
    return printedBy(app, process.execPath, ...nodeFlags, JEST, ...flags);
  }

  test("CommonJS tests pass", async () => {
    expect(await jest("cjs")).toContain("Test Suites: 2 passed, 2 total");
  });

  test("tests that are ES modules pass", async () => {
    expect(await jest("mjs", "--experimental-vm-modules")).toContain(
      "Test Suites: 1 passed, 1 total",
    );
  });
});
