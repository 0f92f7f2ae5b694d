import { pathToFileURL } from "node:url";
import { failingTests, fakeTimerTests } from "../suite.js";

const { BUNDLE, FAIL, IMPORT } = process.env;

async function load(name) {
  return BUNDLE ? (await import(pathToFileURL(BUNDLE))).entries[name] : import(name);
}

/** The `[name, test]` pairs that tools.test.js has asked for in the environment. */
export function testsFor(tool) {
  if (FAIL) return failingTests(tool, load);
  return fakeTimerTests(tool, { load, importsUnderFakes: IMPORT === "under", portable: !!BUNDLE });
}
