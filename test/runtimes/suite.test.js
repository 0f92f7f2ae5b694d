// Runs the suite on every runtime, and holds the outcomes against the table in docs/guides/runtimes.md.

import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { bundle } from "../support/bundle.js";
import { CHROMIUM, launchChromium } from "../support/chromium.js";
import { describeWith } from "../support/describe-with.js";
import { FIREFOX, openInFirefox } from "../support/firefox.js";
import { ISOLATION_HEADERS, serveRoutes } from "../support/web-server.js";
import { startWorkerd } from "../support/workerd.js";
import { nextPost, pageWith } from "./pages.js";
import { BEHAVIOUR } from "./suite/behaviour.js";
import { FEATURES } from "./suite/features.js";
import { COMMANDS, outputOf } from "./support.js";

const hostScript = (name) => new URL(`hosts/${name}.js`, import.meta.url);

/** The documented cells, by row and then by column. */
function readTable() {
  const text = readFileSync(new URL("../../docs/guides/runtimes.md", import.meta.url), "utf8");
  const lines = text
    .match(/(^\|.*\n)+/m)[0]
    .trim()
    .split("\n");
  const [[, ...columns], , ...rows] = lines.map((line) => line.split(/\s*\|\s*/).slice(1, -1));
  const byColumn = (cells) => Object.fromEntries(columns.map((name, at) => [name, cells[at]]));
  return Object.fromEntries(rows.map(([feature, ...cells]) => [feature, byColumn(cells)]));
}

const TABLE = readTable();

test("each row of the table has its case", () => {
  expect(Object.keys(TABLE)).toEqual(Object.keys(FEATURES));
});

function expectOutcomes(outcomes, { column, runtimeName = column, isolated }) {
  test.each(Object.keys(BEHAVIOUR))("%s", (name) => expect(outcomes()[name]).toBe("works"));

  const refusal = expect.stringMatching(`^UnsupportedError: .+: not supported on ${runtimeName}`);
  const meanings = { yes: "works", no: refusal, "if isolated": isolated ? "works" : refusal };
  test.each(Object.keys(TABLE).map((name) => [name, TABLE[name][column]]))("%s: %s", (name, cell) =>
    expect(outcomes()[name]).toEqual(meanings[cell]),
  );
}

function describeRuntime(title, column, run) {
  describe(title, () => {
    let outcomes;
    beforeAll(async () => {
      outcomes = await run();
    });
    expectOutcomes(() => outcomes, { column });
  });
}

const inProcess = (command) => () => outputOf(command, hostScript("process"));
describeRuntime(`Node ${process.version}`, "Node", inProcess(COMMANDS.node()));
describeRuntime("the newest Node", "Node", inProcess(COMMANDS.newestNode()));
describeRuntime("Deno", "Deno", inProcess(COMMANDS.deno()));
describeRuntime("Bun", "Bun", inProcess(COMMANDS.bun()));

describeRuntime("workerd", "workerd", async () => {
  const workerd = await startWorkerd(hostScript("workerd"));
  try {
    return await (await fetch(workerd.url)).json();
  } finally {
    await workerd.stop();
  }
});

/** Serves the suite. The page reports its outcomes, and then goes on to `nextPage`. */
async function serveSuite(headers, nextPage = "") {
  const routes = { "/": pageWith("/suite.js"), "/suite.js": await bundle(hostScript("browser")) };
  const outcomes = nextPost(routes, "/report", nextPage);
  return { ...(await serveRoutes(routes, headers)), outcomes };
}

async function openInChromium(url) {
  const browser = await launchChromium();
  await (await browser.newPage()).goto(url);
  return browser;
}

for (const [title, packages, open] of [
  ["Chromium", CHROMIUM, openInChromium],
  ["Firefox", FIREFOX, openInFirefox],
]) {
  describeWith(packages, title, () => {
    const outcomes = {};
    beforeAll(async () => {
      const isolated = await serveSuite(ISOLATION_HEADERS);
      const plain = await serveSuite({}, isolated.url);
      const browser = await open(plain.url);
      Object.assign(outcomes, { plain: plain.outcomes, isolated: isolated.outcomes });
      return () => Promise.all([browser, plain, isolated].map((part) => part.close()));
    });
    describe.each([
      ["Page", false],
      ["Worker", false],
      ["Page", true],
      ["Worker", true],
    ])("%s, isolated: %s", (column, isolated) => {
      let found;
      beforeAll(async () => {
        found = (await outcomes[isolated ? "isolated" : "plain"])[column.toLowerCase()];
      });
      expectOutcomes(() => found, { column, runtimeName: "this browser", isolated });
    });
  });
}
