import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import * as EV from "evwasm";
import { QUIET_ENV } from "./npm-peers.js";
import { PROJECT_ROOT } from "./script.js";

const HANG_MS = 30_000;

export const BACKENDS = ["BACKEND_EPOLL", "BACKEND_POLL", "BACKEND_HOST"];

export const modesOf = (...ways) =>
  BACKENDS.flatMap((backend) => ways.map((way) => ({ backend: EV[backend], way })));

/** Runs host/programs/endings.js. Returns its exit code or signal, and how long the end took. */
export async function endingOf(plan, [command, ...flags] = [process.execPath]) {
  const child = spawn(command, [...flags, "test/host/programs/endings.js", JSON.stringify(plan)], {
    cwd: PROJECT_ROOT,
    env: { ...process.env, ...QUIET_ENV },
    timeout: HANG_MS,
    killSignal: "SIGKILL",
  });
  const [[code, signal], stdout, stderr] = await Promise.all([
    once(child, "exit"),
    text(child.stdout),
    text(child.stderr),
  ]);
  if (!stdout) throw new Error(`It never got to its end: ${stderr}`);
  const { at, ...costs } = JSON.parse(stdout);
  return { status: signal ?? code, seconds: (Date.now() - at) / 1000, ...costs };
}
