import { ProtocolError } from "../../wire/errors.js";
import type { Payload } from "../channels/channel.js";

export function expectBytes(payload: Payload): Uint8Array {
  if (typeof payload !== "string") return payload;
  throw new ProtocolError('expected binary data, got text: check the peer\'s "wire"');
}
