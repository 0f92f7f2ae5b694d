import { inProcess } from "../../support/script.js";

const DEBUG_CORE = new URL("debug-core.js", import.meta.url);

/**
 * Runs an async function in a process with 16 MiB of WebAssembly memory. Beside what `inProcess`
 * gives it, it gets `input` and the exports of `exhaustion.js`. It has the same build of the core as
 * its test.
 */
export function withLittleMemory(main, input) {
  const helpers = JSON.stringify(new URL("exhaustion.js", import.meta.url));
  const script = `async (given) =>
    (${main})({ ...given, ...(await given.load(${helpers})), input: ${JSON.stringify(input)} })`;
  const nodeFlags = ["--wasm-max-mem-pages=256"];
  if (process.env.EVWASM_DEBUG_CORE) nodeFlags.push(`--import=${DEBUG_CORE}`);
  return inProcess(script, { nodeFlags });
}
