// Splits multipart/form-data as it arrives, on any runtime. It holds one chunk at a time, and
// leaves names and values as bytes: a form may tell its charset in its last field.

import { ByteQueue } from "../../wire/byte-queue.js";
import { concatenate, toByteString } from "../../wire/http/bytes.js";
import { Refusal } from "../faults.js";
import { Pattern } from "./multipart-pattern.js";

/** By name in lower case. Values have one character for each byte. */
export type PartHeaders = Map<string, string>;

const MAX_HEADER_BYTES = 8 * 1024;
const MAX_BOUNDARY_LENGTH = 200;
const LINE_BREAK = "\r\n";
const BLANK_LINE = new Pattern("\r\n\r\n");
const BARE_LINE_FEED = /(?<!\r)\n/;
/** Enough for the closing boundary, and some blank lines after it. */
const TAIL_BYTES = 256;
const DASH = 0x2d;

const malformed = (reason: string) => new Refusal(400, `malformed multipart body: ${reason}`);

const bareLineFeeds = () => malformed("its lines end in a bare line feed, and must end in CR LF");

/** A bare line feed can bring about any fault in the headers, and is then the one to name. */
function badHeaders(block: Uint8Array, reason: string): Refusal {
  const text = toByteString(block.subarray(0, MAX_HEADER_BYTES));
  return BARE_LINE_FEED.test(text) ? bareLineFeeds() : malformed(reason);
}

/** The last bytes of the body so far, once `chunk` has come. */
function lastBytes(tail: Uint8Array, chunk: Uint8Array): Uint8Array {
  const joined = chunk.length < TAIL_BYTES ? concatenate([tail, chunk]) : chunk;
  return joined.subarray(-TAIL_BYTES);
}

/** `block` starts with what is left of the boundary's line. */
function parsePartHeaders(block: Uint8Array): PartHeaders {
  const [padding = "", ...lines] = toByteString(block).split(/\r\n(?![ \t])/);
  if (padding.trim() !== "") throw badHeaders(block, "text follows a boundary");
  const headers: PartHeaders = new Map();
  for (const line of lines) {
    const colon = line.indexOf(":");
    if (colon === -1) throw badHeaders(block, "a header has no colon");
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
  const delimiter = new Pattern(`${LINE_BREAK}--${boundary}`);
  // No line break need come before it. A byte-order mark may, from a writer of text.
  const firstDelimiter = new Pattern(`--${boundary}`);
  let place: "preamble" | "headers" | "content" | "epilogue" = "preamble";
  const unread = new ByteQueue();
  let tail: Uint8Array = new Uint8Array();
  // So much of a part's headers has been searched for their end.
  let searched = 0;
  // In a part with no content, the blank line's break may be the delimiter's too (RFC 2046). So it
  // stays unread, and this many bytes there are not content.
  let skipped = 0;

  for await (const chunk of chunks) {
    if (place === "epilogue") continue;
    unread.push(chunk);
    tail = lastBytes(tail, chunk);
    for (;;) {
      const rest = unread.peek();
      if (place === "headers") {
        if (rest[0] === DASH && rest[1] === DASH) {
          place = "epilogue";
          break;
        }
        const end = BLANK_LINE.findStart(rest, searched);
        if (end > MAX_HEADER_BYTES) throw badHeaders(rest, "the headers of a part are too long");
        searched = end;
        if (end + BLANK_LINE.length > rest.length) break;
        yield parsePartHeaders(rest.subarray(0, end));
        unread.skip(end + LINE_BREAK.length);
        searched = 0;
        skipped = LINE_BREAK.length;
        place = "content";
        continue;
      }
      const pattern = place === "preamble" ? firstDelimiter : delimiter;
      const end = pattern.findStart(rest);
      if (place === "content" && end > skipped) yield rest.subarray(skipped, end);
      if (end > 0) skipped = 0;
      unread.skip(end);
      if (unread.length < pattern.length) break;
      unread.skip(pattern.length);
      place = "headers";
    }
  }
  if (place === "epilogue") return;
  const reason = "it ends before its closing boundary";
  if (place === "headers") throw badHeaders(unread.peek(), reason);
  throw toByteString(tail).includes(`\n--${boundary}--`) ? bareLineFeeds() : malformed(reason);
}
