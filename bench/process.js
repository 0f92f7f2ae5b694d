import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

/** Runs a contender in a process of its own, and returns the JSON that it prints. */
export function measure(label, command, args) {
  console.error(`  ${label}`);
  const options = { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] };
  return JSON.parse(execFileSync(command, args.map(String), options));
}

export function measureNode(label, scriptUrl, args) {
  return measure(label, process.execPath, ["--expose-gc", fileURLToPath(scriptUrl), ...args]);
}
