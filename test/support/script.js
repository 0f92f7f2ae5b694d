import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const PROJECT_ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Runs Node in the project's folder. Rejects unless it exits by itself, with status 0. */
export function runNode(args, { env, maxDescriptors, node = process.execPath } = {}) {
  const options = { cwd: PROJECT_ROOT, env: { ...process.env, ...env }, timeout: 100_000 };
  const limit = maxDescriptors ? ["sh", "-c", `ulimit -n ${maxDescriptors}; exec "$@"`, "sh"] : [];
  const [command, ...rest] = [...limit, node, ...args];
  return promisify(execFile)(command, rest, options);
}

/**
 * Runs an async function in a process of its own, and returns its result, which must be small, as it
 * is at exit. Only the function's text gets there: it receives `{ EV, os, load }`, where `load`
 * imports, and can use nothing else from its file.
 */
export async function inProcess(main, { nodeFlags = [], prelude = "", ...options } = {}) {
  const source = `${prelude}
    const load = (name) => import(name);
    const result = await (${main})({ EV: await load("evwasm"), os: await load("evwasm/os"), load });
    process.on("exit", () => console.log(JSON.stringify(result ?? null)));`;
  const { stdout } = await runNode([...nodeFlags, "--input-type=module", "-e", source], options);
  return JSON.parse(stdout);
}
