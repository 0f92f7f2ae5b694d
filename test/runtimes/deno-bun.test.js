import { describe, expect, test } from "vitest";
import { endingOf, modesOf } from "../support/endings.js";
import { COMMANDS, denoWith, outputOf } from "./support.js";

describe.each(["deno", "bun"])("on %s", (runtime) => {
  const command = COMMANDS[runtime]();
  const attempt = (name) => outputOf(command, new URL("hosts/native.js", import.meta.url), name);

  test("children of the runtime's own API can be watched, even after their end", async () => {
    expect(await attempt("children")).toEqual([5 << 8, 1, 6 << 8]);
  });

  test("a callback sees nobody's AsyncLocalStorage store", async () => {
    expect(await attempt("stores")).toEqual(["none", "none"]);
  });

  test.each(["own", "evwasm"])(
    "%s timeouts keep their context, with ticks between",
    async (whose) => {
      const program = new URL("hosts/timer-contexts.js", import.meta.url);
      const turnOf = (store) =>
        ["callback", "tick", "promise"].map((what) => `${what} of ${store}`);
      expect(await outputOf(command, program, whose)).toEqual(
        ["a", "b", undefined].flatMap(turnOf),
      );
    },
  );

  test("a run keeps the process alive with no thread to wait on", async () => {
    expect(await attempt("noSpareThread")).toBe("finished");
  });

  test("many waiting workers hold nobody up, and can be terminated", async () => {
    expect(await attempt("crowd")).toBe("woken");
  });

  test.each([
    ["process.exit()", 3],
    ["worker.terminate()", 0],
  ])("workers that wait in every way do not hold up %s", { retry: 2 }, async (ending, expected) => {
    const plan = { ending, modes: modesOf("run", "runSync"), inWorkers: true };
    const { status, seconds } = await endingOf(plan, command);
    expect(status).toBe(expected);
    expect(seconds).toBeLessThan(1);
  });

  test("a web worker is not taken for the main thread", async () => {
    expect(await attempt("webWorker")).toMatch(/^UnsupportedError: .*in a worker/);
  });

  test.each(["exit", "background"])("a waiting loop lets the process end: %s", async (name) => {
    expect(await attempt(name)).toBe("exits");
  });
});

describe("Deno's permissions", () => {
  const outcomesWith = (...flags) =>
    outputOf(denoWith(...flags), new URL("hosts/permissions.js", import.meta.url));

  test("timers and signals need none, and the rest name the flag that they need", async () => {
    const needsFfi = expect.stringMatching(/^UnsupportedError: .* on Deno .*--allow-ffi/);
    expect(await outcomesWith()).toEqual({
      timer: "works",
      signal: "works",
      io: needsFfi,
      os: needsFfi,
      stat: expect.stringMatching(/^NotCapable: .*--allow-read/),
    });
  });

  test("each flag is enough by itself", async () => {
    expect(await outcomesWith("--allow-ffi")).toMatchObject({ io: "works", os: "works" });
    expect(await outcomesWith("--allow-read")).toMatchObject({ stat: "works" });
  });
});
