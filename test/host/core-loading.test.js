// When the core cannot be had, the error names the real cause.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { PROJECT_ROOT } from "../support/script.js";

async function outcome({ build = "evwasm", flags = [], prelude = "", limit = ":" }) {
  const script = `${prelude}
    try {
      new (require("${build}").Loop)();
      console.log("loaded");
    } catch (error) {
      console.log(String(error));
    }`;
  const args = ["-c", `${limit}; exec "$@"`, "sh", process.execPath, ...flags, "-e", script];
  return (await promisify(execFile)("sh", args, { cwd: PROJECT_ROOT })).stdout.trim();
}

test("too little address space: the error names a flag, and the flag helps", async () => {
  const limit = "ulimit -v 4194304";
  const [flag] = /--[\w-]+/.exec(await outcome({ limit }));
  expect(flag).toBe("--disable-wasm-trap-handler");
  expect(await outcome({ limit, flags: [flag] })).toBe("loaded");
});

test("WebAssembly is switched off", async () => {
  expect(await outcome({ flags: ["--jitless"] })).toMatch(
    /^UnsupportedError: WebAssembly.*--jitless/,
  );
});

test.each([
  ["WebAssembly is switched off", { flags: ["--jitless"] }, /WebAssembly is not defined/],
  [
    "the core is damaged",
    { prelude: "Uint8Array.from = () => Uint8Array.of(1, 2, 3);" },
    /CompileError/,
  ],
  ["memory is short", { limit: "ulimit -v 4194304" }, /Out of memory/],
])("the browser build blames no policy when %s", async (_, options, cause) => {
  const message = await outcome({ build: "./dist/browser.js", ...options });
  expect(message).toMatch(cause);
  expect(message).not.toContain("policy");
});
