import { describe, expect, test } from "vitest";
import { expectNoLeaks } from "../support/real-loops.js";
import { runCase } from "./suite/harness.js";
import { MODES } from "./suite/index.js";

describe.each(MODES.map((mode) => [mode.title, mode]))("a stream on %s", (_title, mode) => {
  test.each(mode.cases)("%s", async (_name, testCase) => {
    expectNoLeaks();
    await expect(runCase(testCase, mode)).resolves.toBeUndefined();
  });
});
