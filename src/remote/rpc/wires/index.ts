import type { Settings } from "../options.js";
import { cborFormat } from "./cbor.js";
import { withExactIds } from "./exact-ids.js";
import { JsonRpcWire } from "./json-rpc.js";
import { jsonFormat } from "./json-text.js";
import { PerlWire } from "./perl.js";
import type { Wire } from "./wire.js";

export function makeWire(settings: Settings): Wire {
  if (settings.wire === "json") {
    return new JsonRpcWire(withExactIds(jsonFormat(settings)), settings);
  }
  if (settings.wire === "cbor") return new JsonRpcWire(cborFormat(settings), settings);
  return new PerlWire(settings);
}
