import { UnsupportedError } from "../../common/errors.js";
import { IS_BUN, RUNTIME_NAME } from "./runtime.js";

/** V8 surrounds each memory with guard pages, which is how it spares bounds checks. */
const ADDRESS_SPACE_ADVICE =
  "V8 reserves about 10 GiB of address space for it, so raise `ulimit -v`, " +
  "or run Node with --disable-wasm-trap-handler";

export function instantiate(
  bytes: BufferSource,
  imports: WebAssembly.Imports,
): WebAssembly.Instance {
  if (!globalThis.WebAssembly) {
    throw new UnsupportedError("WebAssembly", RUNTIME_NAME, "it is switched off, as by --jitless");
  }
  const module = new WebAssembly.Module(bytes);
  try {
    return new WebAssembly.Instance(module, imports);
  } catch (cause) {
    if (IS_BUN || !/out of memory/i.test(String(cause))) throw cause;
    const message = `the WebAssembly core cannot get its memory; ${ADDRESS_SPACE_ADVICE}`;
    throw new RangeError(message, { cause });
  }
}
