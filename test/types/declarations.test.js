import { expect, it } from "vitest";
import { runNode } from "../support/script.js";

it("the declarations serve a strict program that has no types for Node", async () => {
  const flags = "--ignoreConfig --noEmit --strict --module nodenext --target esnext".split(" ");
  const compiling = runNode(["node_modules/typescript/bin/tsc", ...flags, "test/types/program.ts"]);
  expect(await compiling.catch((failure) => failure)).toEqual({ stdout: "", stderr: "" });
});
