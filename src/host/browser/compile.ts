import { UnsupportedError } from "../../common/errors.js";

const FIRST_CODE = 32;

/**
 * The bundle holds the core as printable ASCII, which is the same in every charset. A common byte is
 * one character, which `table` explains, and a rare one is "%" and two hexadecimal digits. Unlike
 * base64, that spells equal bytes alike, so gzip finds the repeats.
 */
function decode(text: string, table: readonly number[]): Uint8Array<ArrayBuffer> {
  const byteOf = (spelling: string) =>
    spelling.length > 1
      ? Number(spelling.replace("%", "0x"))
      : (table[spelling.charCodeAt(0) - FIRST_CODE] as number);
  return Uint8Array.from(text.match(/%..|./g) ?? [], byteOf);
}

export function compileText(
  text: string,
  table: readonly number[],
  runtime: string,
): WebAssembly.Module {
  const bytes = decode(text, table);
  try {
    return new WebAssembly.Module(bytes);
  } catch (cause) {
    // A sound module fails only for want of memory, or because compiling is forbidden.
    const isForbidden = globalThis.WebAssembly?.validate(bytes) && !(cause instanceof RangeError);
    const reason = isForbidden
      ? "a content security policy must allow 'wasm-unsafe-eval'"
      : `${cause}`;
    throw new UnsupportedError("compiling WebAssembly", runtime, reason, { cause });
  }
}
