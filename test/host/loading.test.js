// Errors name the real reason for which native code, or a file, is out of reach.

import { realpathSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { temporaryFolder } from "../support/processes.js";
import { inProcess, PROJECT_ROOT } from "../support/script.js";
import { WITHOUT_KOFFI } from "../support/without-koffi.js";

const PERMISSION = process.allowedNodeEnvironmentFlags.has("--permission")
  ? "--permission"
  : "--experimental-permission";

const MODULES = realpathSync(join(PROJECT_ROOT, "node_modules"));

const mayRead = (...paths) => [PERMISSION, ...paths.map((path) => `--allow-fs-read=${path}`)];

async function messages({ EV, os }) {
  return [() => EV.io(0, EV.READ, () => {}).stop(), os.pipe].map((call) => {
    try {
      call();
      return "works";
    } catch (error) {
      return String(error);
    }
  });
}

const loadingKoffi = (replacement) => `
  import Module from "node:module";
  const realLoad = Module._load;
  Module._load = (name, ...rest) => name === "koffi" ? (${replacement})(() => realLoad(name, ...rest)) : realLoad(name, ...rest);`;

describe("the error for native code", () => {
  it.each([
    ["a missing package", { prelude: WITHOUT_KOFFI }, /Cannot find module 'koffi/],
    ["the permission for addons", { nodeFlags: mayRead("*") }, /run with --allow-addons/],
    [
      "the permission to read koffi",
      {
        nodeFlags: [
          ...mayRead(`${PROJECT_ROOT}dist/*`, `${PROJECT_ROOT}package.json`),
          "--allow-addons",
        ],
      },
      /--allow-fs-read/,
    ],
    ["--no-addons", { nodeFlags: ["--no-addons"] }, /run without --no-addons/],
    [
      "the fault of this system's binary, and not that of musl's",
      {
        prelude: `
          const { dlopen } = process;
          process.dlopen = (module, path) =>
            dlopen(module, path.includes("musl") ? path : process.cwd() + "/LICENSE");`,
      },
      /invalid ELF header/,
    ],
    [
      "the package of binaries that koffi lacks",
      { prelude: `Object.defineProperty(process, "platform", { value: "freebsd" });` },
      /install @koromix\/koffi-freebsd-/,
    ],
    [
      "a function that the C library lacks",
      {
        prelude: loadingKoffi(`(load) => ({ ...load(), load: () => ({
          func: (text) => load().load(null).func(text.replace(/^int (waitid|pipe2)/, "int no_$1")) }) })`),
      },
      /calling (\w+): .*no_\1/,
    ],
  ])("names %s", async (_cause, options, pattern) => {
    const [io, pipe] = await inProcess(messages, options);
    expect([io, pipe]).toEqual(Array(2).fill(expect.stringMatching(/^UnsupportedError: /)));
    expect([io, pipe]).toEqual(Array(2).fill(expect.stringMatching(pattern)));
  });

  it("names a shortage of memory, and goes when that does", async () => {
    const outcomes = await inProcess(async ({ os }) => {
      const { dlopen } = process;
      process.dlopen = (_module, path) => {
        const message = `${path}: cannot open shared object file: Cannot allocate memory`;
        throw Object.assign(new Error(message), { code: "ERR_DLOPEN_FAILED" });
      };
      try {
        return os.pipe();
      } catch ({ code }) {
        process.dlopen = dlopen;
        return [code, os.pipe().length];
      }
    });
    expect(outcomes).toEqual(["ENOMEM", 2]);
  });

  it("goes once the flag that it names is given", async () => {
    const nodeFlags = [...mayRead("*"), "--allow-addons"];
    expect(await inProcess(messages, { nodeFlags })).toEqual(["works", "works"]);
  });
});

describe.each([[[]], [["--allow-addons"]]])("stat under --permission %s", (flags) => {
  it("throws for a path that it may not read, and watches one that it may", async () => {
    const folder = temporaryFolder();
    const readable = mayRead(`${PROJECT_ROOT}*`, `${MODULES}/*`, `${folder}/*`);
    const result = await inProcess(
      async ({ EV, load }) => {
        const { mkdirSync } = await load("node:fs");
        const path = `${process.env.FOLDER}/new`;
        const watcher = EV.stat(path, 0.1, () => watcher.stop());
        const codes = [
          () => EV.stat("/etc/passwd", 0, () => {}),
          () => EV.stat("/etc/passwd", 0, () => {}, { follow: true }),
          () => watcher.set("/etc/passwd"),
        ].map((call) => {
          try {
            return call().stop().attr.nlink;
          } catch (error) {
            return error.code;
          }
        });
        mkdirSync(path);
        await EV.run();
        return { codes, isKept: watcher.path === path, exists: watcher.attr.nlink > 0 };
      },
      {
        nodeFlags: [...readable, `--allow-fs-write=${folder}/*`, ...flags],
        env: { FOLDER: folder },
      },
    );
    expect(result).toEqual({
      codes: Array(3).fill("ERR_ACCESS_DENIED"),
      isKept: true,
      exists: true,
    });
  });
});
