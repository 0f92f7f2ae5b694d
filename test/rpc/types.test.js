import { expect, it } from "vitest";
import { runNode } from "../support/script.js";
import { program } from "./support.js";

it("a typo or a wrong argument is a compile error, with no types for Node", async () => {
  const flags = "--ignoreConfig --noEmit --strict --module nodenext --target esnext".split(" ");
  const compiling = runNode(["node_modules/typescript/bin/tsc", ...flags, program("typed.ts")]);
  expect(await compiling.catch(({ stdout }) => stdout)).toEqual({ stdout: "", stderr: "" });
});
