import { cborCodec } from "../../wire/codecs/cbor/index.js";
import type { Settings } from "../options.js";
import { expectBytes } from "./bytes.js";
import type { Format } from "./json-rpc.js";

/** An array whose length follows in four bytes. */
const LONG_ARRAY = 0x9a;
const ARRAY_HEAD_BYTES = 5;

function join(items: Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(items.reduce((size, item) => size + item.length, ARRAY_HEAD_BYTES));
  joined[0] = LONG_ARRAY;
  new DataView(joined.buffer).setUint32(1, items.length);
  let offset = ARRAY_HEAD_BYTES;
  for (const item of items) {
    joined.set(item, offset);
    offset += item.length;
  }
  return joined;
}

export function cborFormat(settings: Settings): Format {
  const codec = cborCodec(settings);
  return {
    framing: {},

    // The codec has its own say.
    describeLost: () => undefined,
    encode: (message) => codec.encode(message),
    encodeRequest: (id, method, params) => codec.encode({ jsonrpc: "2.0", id, method, params }),
    encodeResult: (id, result) => codec.encode({ jsonrpc: "2.0", id, result }),
    join,
    decode: (payload) => codec.decode(expectBytes(payload)) ?? null,
  };
}
