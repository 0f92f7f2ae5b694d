import { type Codec, type CodecOptions, codecSettings } from "../codec.js";
import { JsonDecoder } from "./decoder.js";
import { JsonEncoder } from "./encoder.js";

/** JSON as JSON::XS speaks it for Event::RPC: in Latin-1, with tagged values for blessed data. */
export function perlJsonCodec(options?: CodecOptions): Codec {
  const settings = codecSettings(options);
  return {
    encode: (value, headroom = 0) => new JsonEncoder(settings, headroom).encode(value),
    decode: (bytes) => new JsonDecoder(settings, bytes).decode(),
  };
}
