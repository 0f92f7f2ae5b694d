import { perlCborCodec } from "../wire/codecs/cbor/perl.js";
import type { Codec, CodecOptions } from "../wire/codecs/codec.js";
import { perlJsonCodec } from "../wire/codecs/json/index.js";
import { serealCodec } from "../wire/codecs/sereal/index.js";
import { storableCodec } from "../wire/codecs/storable/index.js";
import type { Message } from "./protocol.js";

/** Sereal, CBOR, JSON or Storable, under the names that Event::RPC has for them. */
export type MessageFormat = "SERL" | "CBOR" | "JSON" | "STOR";

const CODECS = { SERL: serealCodec, CBOR: perlCborCodec, JSON: perlJsonCodec, STOR: storableCodec };
const HEADER_BYTES = 4;

/** The best comes first. */
export const ALL_FORMATS: readonly MessageFormat[] = ["SERL", "CBOR", "JSON", "STOR"];

export function createCodec(format: MessageFormat, options: CodecOptions): Codec {
  return CODECS[format](options);
}

/** In one piece, because Perl drops a connection whose header arrives in two. */
export function messageFrame(codec: Codec, message: Message): Uint8Array {
  const frame = codec.encode(message, HEADER_BYTES);
  const length = frame.length - HEADER_BYTES;
  for (let index = 0; index < HEADER_BYTES; index++) frame[index] = length >>> (24 - 8 * index);
  return frame;
}
