// The one place where bytes become text.

import { fromByteString } from "../../wire/http/bytes.js";
import { Refusal } from "../faults.js";

const UTF_8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function isCharset(label: string): boolean {
  try {
    new TextDecoder(label);
    return true;
  } catch {
    return false;
  }
}

/** Throws a `Refusal` for an unknown charset, and for bytes that are not in it. */
export function decodeText(bytes: Uint8Array, charset: string, what: string): string {
  try {
    if (charset === "utf-8") return UTF_8.decode(bytes);
    // Without `stream`, some versions of Node read windows-1252 as Latin-1, and lose the euro sign.
    const decoder = new TextDecoder(charset, { fatal: true, ignoreBOM: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    if (!isCharset(charset)) throw new Refusal(415, `unknown charset ${JSON.stringify(charset)}`);
    throw new Refusal(400, `${what} is not valid ${charset}; its charset must be declared`);
  }
}

/** A whole body. A byte-order mark overrides the declared charset, and is dropped. */
export function decodeBody(bytes: Uint8Array, declared = "utf-8"): string {
  if (startsWithUtf8Mark(bytes)) return decodeText(bytes.subarray(3), "utf-8", "the body");
  const mark = ((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0);
  if (mark === 0xfffe) return decodeText(bytes.subarray(2), "utf-16le", "the body");
  if (mark === 0xfeff) return decodeText(bytes.subarray(2), "utf-16be", "the body");
  return decodeText(bytes, declared, "the body");
}

/** A form is taken apart at ASCII bytes before it is decoded, which rules out UTF-16. */
export function formInUtf16(): Refusal {
  return new Refusal(415, "a form cannot be in UTF-16: send it in UTF-8");
}

/** By a byte-order mark, or by the zero beside a first character that is ASCII. */
export function startsAsUtf16([first, second]: Uint8Array): boolean {
  if (first === undefined || second === undefined) return false;
  const unit = (first << 8) | second;
  return unit === 0xfffe || unit === 0xfeff || (first === 0) !== (second === 0);
}

export function isUtf16(charset: string): boolean {
  if (charset === "utf-8") return false;
  return isCharset(charset) && new TextDecoder(charset).encoding.startsWith("utf-16");
}

/** Some carriers give a header one character for each byte, and others have read it as UTF-8. */
export function decodeHeader(value: string): string {
  if (!/[\x80-\xff]/.test(value) || /[\u0100-\uffff]/.test(value)) return value;
  try {
    return UTF_8.decode(fromByteString(value));
  } catch {
    // It is Latin-1, or it has been decoded already.
    return value;
  }
}

export function startsWithUtf8Mark(bytes: Uint8Array): boolean {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
}
