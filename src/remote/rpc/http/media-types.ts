import type { Settings } from "../options.js";

export function mediaTypeOf({ wire }: Settings): string {
  return wire === "cbor" ? "application/cbor" : "application/json";
}
