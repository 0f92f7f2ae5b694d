// Node's ways to tell a program's author what evwasm has seen.

import { builtin } from "./builtin.js";

/** Calls back as the process ends, unless `process.exit()` or an error came before work ran out. */
export function whenWorkRunsOut(callback: () => void): void {
  // Another listener may yet find more work, so the verdict waits for "exit".
  process.once("beforeExit", () => process.once("exit", callback));
}

export function publish(channel: string, message: object): void {
  builtin("node:diagnostics_channel").channel(channel).publish(message);
}
