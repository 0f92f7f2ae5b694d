import { inProcess } from "../../support/script.js";

/**
 * Runs an async function in a process with 16 MiB of WebAssembly memory. Beside what `inProcess`
 * gives it, it gets `input` and the exports of `exhaustion.js`.
 */
export function withLittleMemory(main, input) {
  const helpers = JSON.stringify(new URL("exhaustion.js", import.meta.url));
  const script = `async (given) =>
    (${main})({ ...given, ...(await given.load(${helpers})), input: ${JSON.stringify(input)} })`;
  return inProcess(script, { nodeFlags: ["--wasm-max-mem-pages=256"] });
}
