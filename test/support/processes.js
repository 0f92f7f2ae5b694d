// Real processes, for the signal, child and stat watchers.

import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import koffi from "koffi";
import { onTestFinished } from "vitest";
import { WITHOUT_KOFFI } from "./without-koffi.js";

/**
 * Options for `inProcess` that give its function two globals: `newLoop(EV)` makes a loop in the
 * mode, and `finish(loop)` runs it that way until it no longer keeps the process alive.
 */
export function inMode({ backend, way, prelude = "" }) {
  return {
    prelude: `${prelude}
      globalThis.newLoop = (EV) => new EV.Loop(${JSON.stringify({ backend, autoRun: way === "autoRun" })});
      globalThis.finish = async (loop) => {
        if (${way !== "autoRun"}) return loop.${way}();
        await new Promise((resolve) => process.once("beforeExit", resolve));
      };`,
  };
}

/** For `describe.each`, with `inMode`. */
export const MODES_WITHOUT_KOFFI = ["run", "autoRun"].map((way) => [
  `${way} without koffi`,
  { way, prelude: WITHOUT_KOFFI },
]);

export function temporaryFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "evwasm-")));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** A child of Node's, which is killed if it outlives the test. */
export function shell(script, options) {
  const child = spawn("sh", ["-c", script], { stdio: "ignore", ...options });
  onTestFinished(() => child.kill("SIGKILL"));
  return child;
}

export const sleeper = () => shell("exec sleep 100");

const posixSpawn = koffi
  .load(null)
  .func("int posix_spawn(void *, const char *, void *, void *, const char **, const char **)");

/** The pid of a child that Node knows nothing of. */
export function foreignShell(script) {
  const pid = new Int32Array(1);
  const error = posixSpawn(pid, "/bin/sh", null, null, ["sh", "-c", script, null], [null]);
  if (error) throw new Error(`posix_spawn failed with error ${error}`);
  return pid[0];
}

/** "Z" for a zombie, "T" if it is stopped, and undefined once it has been reaped. */
export function stateOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)[0];
  } catch {
    return undefined;
  }
}

/** Gives neither libuv nor a loop a turn meanwhile. */
export function blockUntil(condition) {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const deadline = Date.now() + 100_000;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`never came true: ${condition}`);
    Atomics.wait(cell, 0, 0, 1);
  }
}

export const blockUntilDead = (...pids) =>
  blockUntil(() => pids.every((pid) => stateOf(pid) === "Z"));
