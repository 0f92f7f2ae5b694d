import { expect, it } from "vitest";
import { runNode } from "../support/script.js";

it("remote and exported classes can be typed, without Node's types", async () => {
  const flags = "--ignoreConfig --noEmit --strict --module nodenext --target esnext".split(" ");
  const program = "test/event-rpc/support/typed-program.ts";
  const compiling = runNode(["node_modules/typescript/bin/tsc", ...flags, program]);
  expect(await compiling.catch((failure) => failure.stdout)).toEqual({ stdout: "", stderr: "" });
});
