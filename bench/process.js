import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { QUIET_ENV } from "../test/support/npm-peers.js";

/** Only a contender that hangs should reach this. */
const TIMEOUT_MS = 300_000;

/** Shows what is being measured, after the minutes and seconds since the run began. */
export function progress(label) {
  console.error(`  ${new Date(performance.now()).toISOString().slice(14, 19)} ${label}`);
}

/** Runs a contender in a process of its own, and returns the JSON that it prints. */
export function runProcess(command, args) {
  const output = execFileSync(command, args.map(String), {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
    env: { ...process.env, ...QUIET_ENV },
    timeout: TIMEOUT_MS,
  });
  return JSON.parse(output);
}

export function runNode(scriptUrl, args) {
  return runProcess(process.execPath, ["--expose-gc", fileURLToPath(scriptUrl), ...args]);
}

export function measure(label, command, args) {
  progress(label);
  return runProcess(command, args);
}

export function measureNode(label, scriptUrl, args) {
  progress(label);
  return runNode(scriptUrl, args);
}
