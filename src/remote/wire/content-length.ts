// The base protocol of language servers: headers, an empty line, and as many bytes of UTF-8 as
// `Content-Length` says. For runtimes that have Node's `Buffer`.

import { ByteQueue } from "./byte-queue.js";
import { ProtocolError } from "./errors.js";
import { excerpt } from "./http/failures.js";
import { charsetOf, parseHeader } from "./http/headers.js";
import { messageTooLarge } from "./limits.js";
import { decodeUtf8 } from "./utf8.js";

const LINE_FEED = 0x0a;
const MAX_HEADER_BYTES = 8 * 1024;
/** A name has no spaces, so the first line of a web page's HTTP request is no header. */
const HEADER = /^([\w-]+):(.*)$/s;
/** A letter, white space, or the start of a byte-order mark. */
const MAY_START_HEADER = /[A-Za-z\s\xef]/;

export function withContentLength(text: string): string {
  return `Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`;
}

function notAHeader(text: string): ProtocolError {
  const hint = 'check the peer\'s "framing" and "wire"';
  return new ProtocolError(
    `expected a header such as Content-Length, got ${excerpt(text)}: ${hint}`,
  );
}

/** Cuts a byte stream into messages, in linear time: `push` each chunk, then call `next` until dry. */
export class ContentLengthReader {
  readonly #maxBytes: number;
  readonly #queue = new ByteQueue();
  /** How much of the queue is known to hold no line feed. */
  #searched = 0;
  /** What has been read of the present message's headers. */
  #headerBytes = 0;
  #length: number | undefined;
  #isInBody = false;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Bytes pushed and not yet returned. If the stream ends with some, it was cut short. */
  get bufferedBytes(): number {
    return this.#headerBytes + this.#queue.length;
  }

  /** The reader keeps the chunk, so the caller must not reuse it. */
  push(chunk: Uint8Array): void {
    this.#queue.push(chunk);
  }

  /** The next whole message. Throws `ProtocolError` as soon as a header breaks a rule. */
  next(): string | undefined {
    while (!this.#isInBody) {
      const line = this.#nextLine();
      if (line === undefined) return undefined;
      this.#readLine(line);
    }
    const length = this.#length as number;
    if (this.#queue.length < length) return undefined;
    this.#isInBody = false;
    this.#length = undefined;
    this.#headerBytes = 0;
    return decodeUtf8(this.#queue.take(length));
  }

  #nextLine(): Uint8Array | undefined {
    const { bytes, start, end, length } = this.#queue;
    if (length === 0) return undefined;
    const stop = Math.min(end, start + MAX_HEADER_BYTES - this.#headerBytes);
    // A peer with another framing may never send a line feed.
    if (!MAY_START_HEADER.test(String.fromCharCode(bytes[start] as number))) {
      throw notAHeader(Buffer.from(bytes.subarray(start, stop)).toString());
    }
    for (let at = start + this.#searched; at < stop; at++) {
      if (bytes[at] !== LINE_FEED) continue;
      this.#searched = 0;
      return this.#queue.take(at + 1 - start);
    }
    if (stop < end) throw new ProtocolError(`a message's headers exceed ${MAX_HEADER_BYTES} bytes`);
    this.#searched = length;
    return undefined;
  }

  #readLine(bytes: Uint8Array): void {
    // Trimming takes a byte-order mark too. Empty lines between messages are passed over.
    const line = bytes.length === 1 ? "" : decodeUtf8(bytes).trim();
    if (line === "" && this.#headerBytes === 0) return;
    this.#headerBytes += bytes.length;
    if (line === "") {
      if (this.#length === undefined) throw new ProtocolError("a message has no Content-Length");
      this.#isInBody = true;
      return;
    }
    const [, name, value = ""] = HEADER.exec(line) ?? [];
    if (name === undefined) throw notAHeader(line);
    if (name.toLowerCase() === "content-length") this.#readLength(value.trim());
    else if (name.toLowerCase() === "content-type") checkCharset(value);
  }

  #readLength(text: string): void {
    if (!/^\d+$/.test(text)) {
      throw new ProtocolError(`Content-Length must be a number of bytes, got ${excerpt(text)}`);
    }
    const length = Number(text);
    if (length > this.#maxBytes) throw messageTooLarge(length, this.#maxBytes);
    if (length !== (this.#length ?? length)) {
      throw new ProtocolError("a message has two different values of Content-Length");
    }
    this.#length = length;
  }
}

function checkCharset(contentType: string): void {
  const charset = charsetOf(parseHeader(contentType)) ?? "utf-8";
  // Early language servers wrote it without the hyphen.
  if (charset === "utf-8" || charset === "utf8") return;
  throw new ProtocolError(`a message must be in UTF-8, got the charset ${excerpt(charset)}`);
}
