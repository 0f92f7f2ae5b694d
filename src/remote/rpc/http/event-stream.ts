// Server-sent events, in which an MCP server may reply: what it has to say, and then the answer.

import { ProtocolError } from "../../wire/errors.js";
import type { Chunks } from "../../wire/http/bytes.js";
import { messageTooLarge } from "../../wire/limits.js";
import { exceedsUtf8Bytes } from "../../wire/utf8.js";

export const EVENT_STREAM_TYPE = "text/event-stream";

const DATA_FIELD = "data: ";

/** A line ends with CR, LF or both. One that the stream's end cuts short is dropped. */
async function* linesOf(chunks: Chunks, limit: number): AsyncGenerator<string[]> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  let partial = "";
  let endedWithReturn = false;
  for await (const chunk of chunks) {
    let text: string;
    try {
      text = decoder.decode(chunk, { stream: true });
    } catch (cause) {
      throw new ProtocolError("an event stream is not valid UTF-8", { cause });
    }
    if (text === "") continue;
    const lines = text.slice(endedWithReturn && text[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    endedWithReturn = text.endsWith("\r");
    lines[0] = partial + lines[0];
    partial = lines.pop() as string;
    yield lines;
    if (partial.length > limit + DATA_FIELD.length) throw messageTooLarge(undefined, limit);
  }
}

/** Gives `deliver` the data of each message event. Throws `ProtocolError` for one over the limit. */
export async function readEvents(
  chunks: Chunks,
  limit: number,
  deliver: (data: string) => void,
): Promise<void> {
  let data: string | undefined;
  let type = "";
  for await (const lines of linesOf(chunks, limit)) {
    for (const line of lines) {
      const [field = "", name] = /^(data|event)(?:: ?|$)/.exec(line) ?? [];
      const value = line.slice(field.length);
      if (name === "event") type = value;
      if (name === "data") data = data === undefined ? value : `${data}\n${value}`;
      if (data && data.length > limit) throw messageTooLarge(undefined, limit);
      if (line !== "") continue;
      if (data && exceedsUtf8Bytes(data, limit)) throw messageTooLarge(undefined, limit);
      if (data && (type === "" || type === "message")) deliver(data);
      data = undefined;
      type = "";
    }
  }
}
