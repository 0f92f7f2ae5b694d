import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { BACKEND_EPOLL, BACKEND_POLL } from "evwasm";
import { beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { PERL_EV } from "../support/peers.js";
import { DIFFERENCES, SCENARIOS } from "./scenarios.js";

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

const BACKEND_SCRIPT = "backend; poll";
const SCRIPTS = [
  BACKEND_SCRIPT,
  ...Object.values(SCENARIOS).flatMap(Object.values),
  ...Object.values(DIFFERENCES).map(({ script }) => script),
];

/** Lines are sorted within a turn, since libev promises no order there. */
function parseTurns(text) {
  const turns = text.split("--\n").slice(0, -1);
  return turns.map((turn) => turn.split("\n").filter(Boolean).sort());
}

/** Plays all scripts in one process, which has to exit by itself. Maps each script to its turns. */
async function playAll([command, ...args], backend) {
  const steps = SCRIPTS.flatMap((script) => ["scenario", ...script.split(/;\s+/)]);
  const cwd = mkdtempSync(join(tmpdir(), "evwasm-"));
  try {
    const env = { ...process.env, LIBEV_FLAGS: String(backend) };
    const options = { cwd, env, timeout: 100_000, killSignal: "SIGKILL" };
    const output = await promisify(execFile)(command, [...args, steps.join("\n")], options);
    expect(output.stderr).toBe("");
    const traces = output.stdout.split("==\n").slice(1);
    return new Map(SCRIPTS.map((script, index) => [script, parseTurns(traces[index])]));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

describeWith(PERL_EV, "beside Perl's EV", () => {
  describe.each([
    ["epoll", BACKEND_EPOLL],
    ["poll", BACKEND_POLL],
  ])("on %s", (_name, backend) => {
    let perl;
    beforeAll(async () => {
      perl = await playAll(["perl", pathOf("driver.pl")], backend);
    });

    describe.each(["run", "runSync"])("under %s", (way) => {
      let evwasm;
      beforeAll(async () => {
        evwasm = await playAll([process.execPath, pathOf("driver.js"), way], backend);
      });
      const turnsOf = (script) => ({ perl: perl.get(script), evwasm: evwasm.get(script) });

      it("both use that backend", () => {
        const turns = [[`backend ${backend}`]];
        expect(turnsOf(BACKEND_SCRIPT)).toEqual({ perl: turns, evwasm: turns });
      });

      describe.each(Object.entries(SCENARIOS))("%s", (_kind, scenarios) => {
        it.each(Object.entries(scenarios))("%s", (_title, script) => {
          expect(perl.get(script).flat()).not.toEqual([]);
          expect(evwasm.get(script)).toEqual(perl.get(script));
        });
      });

      it.each(Object.entries(DIFFERENCES))("differs for %s", (_title, { script, ...turns }) => {
        expect(turnsOf(script)).toEqual(turns);
      });
    });
  });
});
