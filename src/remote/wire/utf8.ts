import { ProtocolError } from "./errors.js";

let decoder: TextDecoder | undefined;

/** Keeps a byte-order mark. Throws `ProtocolError` rather than replace bad bytes. */
export function decodeUtf8(bytes: Uint8Array): string {
  decoder ??= new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  try {
    return decoder.decode(bytes);
  } catch (cause) {
    throw new ProtocolError("a message is not valid UTF-8", { cause });
  }
}

/** Whether text takes more than `limit` bytes as UTF-8. Text far from the limit is not looked at. */
export function exceedsUtf8Bytes(text: string, limit: number): boolean {
  if (text.length * 3 <= limit) return false;
  let bytes = text.length;
  for (let index = 0; index < text.length && bytes <= limit; index++) {
    const unit = text.charCodeAt(index);
    const isSurrogate = unit >= 0xd800 && unit <= 0xdfff;
    if (unit >= 0x80) bytes += unit < 0x800 || isSurrogate ? 1 : 2;
  }
  return bytes > limit;
}
