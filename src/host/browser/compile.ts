import { UnsupportedError } from "../../common/errors.js";

/**
 * The bundle holds the core as text, one character a byte, which gzip packs far better than base64.
 * The shift turns the small numbers that make up most of a module into characters that need no
 * escape. The build applies the same one.
 */
const SHIFT = 36;

export function compileText(text: string, runtime: string): WebAssembly.Module {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index) - SHIFT;
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    const reason = "a content security policy must allow 'wasm-unsafe-eval'";
    throw new UnsupportedError("compiling WebAssembly", runtime, reason, { cause });
  }
}
