import { expect, it } from "vitest";
import { runNode } from "../../support/script.js";

it("the handlers give schedule() and get() their types", async () => {
  const flags = "--ignoreConfig --noEmit --strict --module nodenext --target esnext".split(" ");
  const program = "test/durable/jobs/program.ts";
  const compiling = runNode(["node_modules/typescript/bin/tsc", ...flags, program]);
  expect(await compiling.catch((failure) => failure)).toEqual({ stdout: "", stderr: "" });
});
