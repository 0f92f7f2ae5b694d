import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { npmPeer, QUIET_ENV } from "../support/npm-peers.js";
import { PROJECT_ROOT } from "../support/script.js";

export const denoWith = (...flags) => [
  npmPeer("deno"),
  "run",
  "--no-lock",
  "--no-prompt",
  ...flags,
];

/** The command that runs a script, by runtime. These are functions, since a call may install. */
export const COMMANDS = {
  node: () => [process.execPath],
  newestNode: () => [npmPeer("node")],
  deno: () => denoWith("--allow-all"),
  bun: () => [npmPeer("bun"), "--no-install"],
};

/** Returns the JSON that a script prints. Rejects unless it exits by itself, with status 0. */
export async function outputOf([command, ...flags], scriptUrl, ...args) {
  const options = { cwd: PROJECT_ROOT, env: { ...process.env, ...QUIET_ENV }, timeout: 100_000 };
  const run = promisify(execFile);
  const { stdout } = await run(command, [...flags, fileURLToPath(scriptUrl), ...args], options);
  return JSON.parse(stdout);
}
