import { ByteQueue } from "../byte-queue.js";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export function concatenate(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0] as Uint8Array;
  const whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

/** All of the chunks as one, or undefined as soon as they hold more than `limit` bytes. */
export async function collect(chunks: Chunks, limit: number): Promise<Uint8Array | undefined> {
  // Not a list: the sender may make a chunk of each byte.
  const kept = new ByteQueue();
  for await (const chunk of chunks) {
    if (kept.length + chunk.length > limit) return undefined;
    kept.push(chunk);
  }
  return kept.peek();
}

/** Leaving early does not cancel the stream. Not every browser can iterate over one itself. */
export async function* chunksOf(stream: ReadableStream<Uint8Array> | null) {
  if (!stream) return;
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.releaseLock();
  }
}

/** One character for each byte, so that text can be taken apart before its charset is known. */
export function toByteString(bytes: Uint8Array): string {
  let text = "";
  for (const byte of bytes) text += String.fromCharCode(byte);
  return text;
}

export function fromByteString(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
