import { messageTooLarge } from "../../wire/limits.js";
import { exceedsUtf8Bytes } from "../../wire/utf8.js";
import type { ChannelEvents, Payload } from "./channel.js";

export function exceedsBytes(payload: Payload, limit: number): boolean {
  return typeof payload === "string" ? exceedsUtf8Bytes(payload, limit) : payload.length > limit;
}

/** For transports that hand over whole messages, whatever their size. */
export function deliverWithin(limit: number, payload: Payload, events: ChannelEvents): void {
  if (exceedsBytes(payload, limit)) events.fault(messageTooLarge(undefined, limit));
  else events.message(payload);
}
