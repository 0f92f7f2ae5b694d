import { type Codec, type CodecOptions, codecSettings } from "../codec.js";
import { StorableDecoder } from "./decoder.js";
import { StorableEncoder } from "./encoder.js";

/** Storable, for data only. It writes as `nfreeze` does, and reads that and `freeze`. */
export function storableCodec(options?: CodecOptions): Codec {
  const settings = codecSettings(options);
  return {
    encode: (value, headroom = 0) => new StorableEncoder(settings, headroom).encode(value),
    decode: (bytes) => new StorableDecoder(settings, bytes).decode(),
  };
}
