// Splits multipart/form-data as it arrives, on any runtime. It holds one chunk at a time, and
// leaves names and values as bytes: a form may tell its charset in its last field.

import { concatenate, fromByteString, toByteString } from "../../wire/http/bytes.js";
import { Refusal } from "../faults.js";

/** By name in lower case. Values have one character for each byte. */
export type PartHeaders = Map<string, string>;

const MAX_HEADER_BYTES = 8 * 1024;
const MAX_BOUNDARY_LENGTH = 200;
const LINE_BREAK = fromByteString("\r\n");
const BLANK_LINE = fromByteString("\r\n\r\n");
const DASH = 0x2d;

const malformed = (reason: string) => new Refusal(400, `malformed multipart body: ${reason}`);

/** Where `pattern` starts, or where the bytes end in a beginning of it. Else their length. */
function findStart(bytes: Uint8Array, pattern: Uint8Array): number {
  const first = pattern[0] as number;
  for (let at = bytes.indexOf(first); at !== -1; at = bytes.indexOf(first, at + 1)) {
    const length = Math.min(pattern.length, bytes.length - at);
    let matched = 1;
    while (matched < length && bytes[at + matched] === pattern[matched]) matched++;
    if (matched === length) return at;
  }
  return bytes.length;
}

/** `block` starts with what is left of the boundary's line. */
function parsePartHeaders(block: Uint8Array): PartHeaders {
  const [padding = "", ...lines] = toByteString(block).split(/\r\n(?![ \t])/);
  if (padding.trim() !== "") throw malformed("text follows a boundary");
  const headers: PartHeaders = new Map();
  for (const line of lines) {
    const colon = line.indexOf(":");
    if (colon === -1) throw malformed("a header has no colon");
    const value = line.slice(colon + 1).replaceAll("\r\n", "");
    headers.set(line.slice(0, colon).trim().toLowerCase(), value);
  }
  return headers;
}

/** Yields the headers of each part, and then its content in pieces. Throws a `Refusal`. */
export async function* splitMultipart(
  chunks: AsyncIterable<Uint8Array>,
  boundary: string | undefined,
): AsyncGenerator<PartHeaders | Uint8Array> {
  if (!boundary || boundary.length > MAX_BOUNDARY_LENGTH) {
    throw malformed("it has no usable boundary");
  }
  const delimiter = fromByteString(`\r\n--${boundary}`);
  // No line break need come before it. A byte-order mark may, from a writer of text.
  const firstDelimiter = delimiter.subarray(LINE_BREAK.length);
  let place: "preamble" | "headers" | "content" | "epilogue" = "preamble";
  let rest: Uint8Array = new Uint8Array();
  // In a part with no content, the blank line's break may be the delimiter's too (RFC 2046). So it
  // stays in `rest`, and this many bytes there are not content.
  let skipped = 0;

  for await (const chunk of chunks) {
    if (place === "epilogue") continue;
    rest = rest.length > 0 ? concatenate([rest, chunk]) : chunk;
    for (;;) {
      if (place === "headers" && rest[0] === DASH && rest[1] === DASH) {
        place = "epilogue";
        break;
      }
      if (place === "headers") {
        const end = findStart(rest, BLANK_LINE);
        if (end > MAX_HEADER_BYTES) throw malformed("the headers of a part are too long");
        if (end + BLANK_LINE.length > rest.length) break;
        yield parsePartHeaders(rest.subarray(0, end));
        rest = rest.subarray(end + LINE_BREAK.length);
        skipped = LINE_BREAK.length;
        place = "content";
      }
      const pattern = place === "preamble" ? firstDelimiter : delimiter;
      const end = findStart(rest, pattern);
      if (place === "content" && end > skipped) yield rest.subarray(skipped, end);
      if (end > 0) skipped = 0;
      rest = rest.subarray(end);
      if (rest.length < pattern.length) break;
      rest = rest.subarray(pattern.length);
      place = "headers";
    }
  }
  if (place !== "epilogue") throw malformed("it ends before its closing boundary");
}
