import { test } from "vitest";
import { COMMANDS, outputOf } from "../runtimes/support.js";
import { MODES } from "./suite/index.js";

const MAIN = new URL("suite/main.js", import.meta.url);
const passed = MODES.flatMap(({ cases }) => cases).length;
const commands = ["deno", "bun", "newestNode"].map((name) => [name, COMMANDS[name]()]);

test.concurrent.for(commands)("the suite passes on %s", async ([, command], { expect }) => {
  expect(await outputOf(command, MAIN)).toEqual({ passed, failures: [] });
});
