import { cborCodec } from "../../../src/remote/wire/codecs/cbor/index.ts";
import { perlCborCodec } from "../../../src/remote/wire/codecs/cbor/perl.ts";
import { perlJsonCodec } from "../../../src/remote/wire/codecs/json/index.ts";
import { serealCodec } from "../../../src/remote/wire/codecs/sereal/index.ts";
import { storableCodec } from "../../../src/remote/wire/codecs/storable/index.ts";

export { Blessed } from "../../../src/remote/wire/codecs/blessed.ts";
export { ProtocolError } from "../../../src/remote/wire/errors.ts";
export { cborCodec, perlCborCodec, perlJsonCodec, serealCodec, storableCodec };

/** By Event::RPC's names for them. */
export const PERL_FORMATS = [
  { format: "SERL", create: serealCodec },
  { format: "CBOR", create: perlCborCodec },
  { format: "JSON", create: perlJsonCodec },
  { format: "STOR", create: storableCodec },
];

export const ALL_FORMATS = [...PERL_FORMATS, { format: "JavaScript CBOR", create: cborCodec }];

export const roundTrip = (codec, value) => codec.decode(codec.encode(value));

export function nestedArrays(depth) {
  let value = [];
  for (let level = 1; level < depth; level++) value = [value];
  return value;
}
