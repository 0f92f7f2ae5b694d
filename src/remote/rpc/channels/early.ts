// The mark of a port's early messages. It is part of the message, since a peer could start to listen
// between a message and a notice about it, and a peer that does not know it never sees it: text gets
// white space at its end, and bytes have it in their buffer, just past the end of the view.

import type { Payload } from "./channel.js";

const MARK = "\t \t ";
const MARK_BYTES = [0x09, 0x20, 0x09, 0x20];

/** Bytes get a buffer of their own. */
export function markEarly(payload: Payload): Payload {
  if (typeof payload === "string") return payload + MARK;
  const marked = new Uint8Array(payload.length + MARK.length);
  marked.set(payload);
  marked.set(MARK_BYTES, payload.length);
  return marked.subarray(0, payload.length);
}

/** The message without its mark, or undefined if it has none. */
export function unmarkEarly(payload: Payload): Payload | undefined {
  if (typeof payload === "string") {
    return payload.endsWith(MARK) ? payload.slice(0, -MARK.length) : undefined;
  }
  const { buffer, byteOffset, length } = payload;
  if (byteOffset !== 0 || buffer.byteLength !== length + MARK.length) return undefined;
  const isMarked = new Uint8Array(buffer, length).every((byte, at) => byte === MARK_BYTES[at]);
  return isMarked ? payload : undefined;
}
