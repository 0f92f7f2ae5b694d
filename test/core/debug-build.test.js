import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { noop, virtualLoop } from "../support/loops.js";
import { PROJECT_ROOT } from "../support/script.js";
import { captureMemory } from "./support/linear-memory.js";
import { withLittleMemory } from "./support/little-memory.js";

const memory = captureMemory();
const read = (path) => readFileSync(join(PROJECT_ROOT, path));

/** A number whose bits occur nowhere by chance. */
const MARK = 1234.56789;
const MESSAGE = "a repeat is negative or NaN";

test("a broken invariant shows its message, file and line", () => {
  const { loop } = virtualLoop();
  loop.timer(1, MARK, noop);
  const doubles = new Float64Array(memory.buffer);
  const repeatAt = doubles.indexOf(MARK);
  const lines = read("assembly/verify.ts").toString().split("\n");
  const line = lines.findIndex((text) => text.includes(MESSAGE)) + 1;

  doubles[repeatAt] = -1;
  expect(() => loop.verify()).toThrow(`${MESSAGE} at assembly/verify.ts:${line}:`);
  doubles[repeatAt] = MARK;
});

test("a process with little memory has the debug build too", async () => {
  const hasMessages = await withLittleMemory(async ({ EV, input }) => {
    let memory;
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct(Instance, args) {
        const instance = new Instance(...args);
        memory = instance.exports.memory;
        return instance;
      },
    });
    EV.memoryUsage();
    return Buffer.from(memory.buffer).includes(input, "utf16le");
  }, MESSAGE);

  expect(hasMessages).toBe(true);
});

test.each([
  ["build/core.debug.wasm", true],
  ["dist/core.wasm", false],
])("whether %s has messages, file names and a way to abort: %s", (path, expected) => {
  const bytes = read(path);
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(bytes));

  expect(bytes.includes(Buffer.from(MESSAGE, "utf16le"))).toBe(expected);
  expect(bytes.includes(Buffer.from("assembly/", "utf16le"))).toBe(expected);
  expect(imports.some(({ name }) => name === "abort")).toBe(expected);
});

test("the bundles hold the shipped core, and nothing of the debug build", () => {
  const files = readdirSync(join(PROJECT_ROOT, "dist"));
  const bundle = read("dist/node.js").toString();

  expect(files.filter((name) => name.endsWith(".wasm"))).toEqual(["core.wasm"]);
  expect(bundle.includes(read("dist/core.wasm").toString("base64"))).toBe(true);
  expect(bundle.includes("@assemblyscript/loader")).toBe(false);
});
