import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import { PROJECT_ROOT, runNode } from "./support/script.js";

const MAIN = "examples/supervisor/main.js";
const NEVER = "1e6";

// A service exits with the code that it reads, or when the test closes its input.
const SERVICE = "echo ready; read code; exit $code";
const STUBBORN_SERVICE = `trap '' TERM; ${SERVICE}`;
const shell = (script) => ["--", "sh", "-c", script];

function startSupervisor(...args) {
  const defaults = ["--stable", NEVER, "--grace", NEVER];
  const supervisor = spawn(process.execPath, [MAIN, ...defaults, ...args], { cwd: PROJECT_ROOT });
  const exit = once(supervisor, "exit");
  const stderr = text(supervisor.stderr);
  const lines = createInterface(supervisor.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value?.replace("supervisor: ", "");
  onTestFinished(() => {
    supervisor.kill("SIGKILL");
    supervisor.stdin.destroy();
  });

  return {
    signal: (name) => supervisor.kill(name),
    makeServiceExit: (code) => supervisor.stdin.write(`${code}\n`),

    async expectLines(...expected) {
      for (const line of expected) expect(await nextLine()).toBe(line);
    },

    /** Returns the pid. The two processes print in either order. */
    async expectStart() {
      const [ready, started] = [await nextLine(), await nextLine()].sort();
      expect([ready, started]).toEqual(["ready", expect.stringMatching(/^started \d+$/)]);
      return Number(started.split(" ")[1]);
    },

    /** The output ends only when no service holds it open any more. */
    async expectCleanEnd() {
      await this.expectLines("stopped", undefined);
      expect([await exit, await stderr]).toEqual([[0, null], ""]);
    },
  };
}

describe("the supervisor", () => {
  it.each(["SIGINT", "SIGTERM"])("ends its service and itself on %s", async (signal) => {
    const supervisor = startSupervisor(...shell(SERVICE));
    const pid = await supervisor.expectStart();
    supervisor.signal(signal);
    await supervisor.expectLines(`shutting down: ${signal}`, `${pid} died of signal 15`);
    await supervisor.expectCleanEnd();
  });

  it.each([
    ["doubles the pause at each failure", NEVER, [0.01, 0.02, 0.04]],
    ["forgets failures after a stable run", "0", [0.01, 0.01, 0.01]],
  ])("%s", async (_title, stable, pauses) => {
    const supervisor = startSupervisor("--backoff", "0.01", "--stable", stable, ...shell(SERVICE));
    for (const [code, pause] of pauses.entries()) {
      const pid = await supervisor.expectStart();
      supervisor.makeServiceExit(code);
      await supervisor.expectLines(`${pid} exited with ${code}`, `restarting in ${pause} s`);
    }
  });

  it("restarts its service on SIGHUP, even in the middle of a pause", async () => {
    const supervisor = startSupervisor("--backoff", "1000", ...shell(SERVICE));
    const first = await supervisor.expectStart();
    supervisor.signal("SIGHUP");
    await supervisor.expectLines("reloading: SIGHUP", `${first} died of signal 15`);

    const second = await supervisor.expectStart();
    supervisor.makeServiceExit(1);
    await supervisor.expectLines(`${second} exited with 1`, "restarting in 1000 s");
    supervisor.signal("SIGHUP");
    await supervisor.expectLines("reloading: SIGHUP");
    await supervisor.expectStart();
  });

  it("restarts its service when a file is created, saved by rename or deleted", async () => {
    const folder = mkdtempSync(join(tmpdir(), "evwasm-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const path = join(folder, "config");
    function save() {
      writeFileSync(`${path}.new`, "text");
      renameSync(`${path}.new`, path);
    }

    const supervisor = startSupervisor("--watch", path, ...shell(SERVICE));
    let pid = await supervisor.expectStart();
    for (const change of [save, save, () => rmSync(path)]) {
      change();
      await supervisor.expectLines(`reloading: ${path} changed`, `${pid} died of signal 15`);
      pid = await supervisor.expectStart();
    }
    supervisor.signal("SIGTERM");
    await supervisor.expectLines("shutting down: SIGTERM", `${pid} died of signal 15`);
    await supervisor.expectCleanEnd();
  });

  it("kills a service that outstays its grace", async () => {
    const supervisor = startSupervisor("--grace", "0.01", ...shell(STUBBORN_SERVICE));
    const pid = await supervisor.expectStart();
    supervisor.signal("SIGTERM");
    await supervisor.expectLines("shutting down: SIGTERM", `${pid} died of signal 9`);
    await supervisor.expectCleanEnd();
  });

  it("lets a shutdown outrank reloads before and after it", async () => {
    const supervisor = startSupervisor(...shell(STUBBORN_SERVICE));
    const pid = await supervisor.expectStart();
    for (const signal of ["SIGHUP", "SIGINT", "SIGHUP"]) {
      supervisor.signal(signal);
      await supervisor.expectLines(
        `${signal === "SIGHUP" ? "reloading" : "shutting down"}: ${signal}`,
      );
    }
    supervisor.makeServiceExit(0);
    await supervisor.expectLines(`${pid} exited with 0`);
    await supervisor.expectCleanEnd();
  });

  it("backs off from a command that cannot be started, and ends during the pause", async () => {
    const supervisor = startSupervisor("--backoff", "1000", "--", "./missing");
    await supervisor.expectLines("restarting in 1000 s", "spawn ./missing ENOENT");
    supervisor.signal("SIGTERM");
    await supervisor.expectLines("shutting down: SIGTERM");
    await supervisor.expectCleanEnd();
  });

  it.each([[[]], [["--grace", "soon", "true"]]])("prints its usage for %j", async (args) => {
    const usage = { code: 2, stderr: expect.stringContaining("Usage") };
    await expect(runNode([MAIN, ...args])).rejects.toMatchObject(usage);
  });
});
