import * as forNode from "evwasm/ext-direct";
import { expect, it } from "vitest";
import * as portable from "../../dist/ext-direct.js";
import { runNode } from "../support/script.js";

it("has the same names on every runtime", () => {
  expect(Object.keys(portable)).toEqual(Object.keys(forNode));
});

it("has declarations that serve a strict program with no types for Node", async () => {
  const flags = "--ignoreConfig --noEmit --strict --module nodenext --target esnext".split(" ");
  const compiling = runNode([
    "node_modules/typescript/bin/tsc",
    ...flags,
    "test/ext-direct/programs/typed.ts",
  ]);
  expect(await compiling.catch((failure) => failure)).toEqual({ stdout: "", stderr: "" });
});
