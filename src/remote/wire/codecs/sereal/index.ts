import { type Codec, type CodecOptions, codecSettings } from "../codec.js";
import { SerealDecoder } from "./decoder.js";
import { SerealEncoder } from "./encoder.js";

/** Sereal, for data only and uncompressed. It writes protocol 3, and reads 1 to 5. */
export function serealCodec(options?: CodecOptions): Codec {
  const settings = codecSettings(options);
  return {
    encode: (value, headroom = 0) => new SerealEncoder(settings, headroom).encode(value),
    decode: (bytes) => new SerealDecoder(settings, bytes).decode(),
  };
}
