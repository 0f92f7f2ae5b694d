// `URLSearchParams` knows only UTF-8, so bodies are taken apart as bytes.

import { startsWithUtf8Mark } from "./text.js";

export type Field = [name: string, value: string];

/** A field whose charset is not known yet, unless it names its own. */
export interface RawField {
  readonly name: Uint8Array;
  readonly value: Uint8Array;
  readonly charset?: string | undefined;
}

const AMPERSAND = 0x26;
const EQUALS = 0x3d;
const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;
const CR = 0x0d;
const LF = 0x0a;

/** NaN for what is no hexadecimal digit. */
const HEX_VALUES = Array.from({ length: 256 }, (_, byte) =>
  Number.parseInt(String.fromCharCode(byte), 16),
);

const hexValue = (byte = 0) => HEX_VALUES[byte] as number;

/** `plus` is the byte that a plus sign stands for. */
export function percentDecode(bytes: Uint8Array, plus = PLUS): Uint8Array {
  const decoded = new Uint8Array(bytes.length);
  let length = 0;
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes[i] as number;
    const escaped = byte === PERCENT ? hexValue(bytes[i + 1]) * 16 + hexValue(bytes[i + 2]) : NaN;
    if (Number.isNaN(escaped)) {
      decoded[length++] = byte === PLUS ? plus : byte;
    } else {
      decoded[length++] = escaped;
      i += 2;
    }
  }
  return decoded.subarray(0, length);
}

export function* splitUrlencoded(body: Uint8Array): Generator<RawField> {
  const hasMark = startsWithUtf8Mark(body);
  // A line break in a value is escaped, so a bare one at the end came from a file or a shell.
  const bytes = body.subarray(0, body.findLastIndex((byte) => byte !== CR && byte !== LF) + 1);
  for (let start = hasMark ? 3 : 0, end = 0; start < bytes.length; start = end + 1) {
    end = bytes.indexOf(AMPERSAND, start);
    if (end === -1) end = bytes.length;
    if (end === start) continue;
    const pair = bytes.subarray(start, end);
    const equals = pair.includes(EQUALS) ? pair.indexOf(EQUALS) : pair.length;
    yield {
      name: percentDecode(pair.subarray(0, equals), SPACE),
      value: percentDecode(pair.subarray(equals + 1), SPACE),
      charset: hasMark ? "utf-8" : undefined,
    };
  }
}

export function parseQuery(query: string): Field[] {
  return [...new URLSearchParams(query)];
}
