// The text messages that open a connection, before a format is agreed on.

import { encodeFrame } from "../wire/frames.js";
import { latin1 } from "./protocol.js";

export const LIST_FORMATS = "neg_formats_avail";
export const SET_FORMAT = "neg_format_set";

/** All that a handshake needs, and all that a peer gets to send before it has logged in. */
export const MAX_HANDSHAKE_BYTES = 4096;

const LAYOUT = /^\/0\/E:R:M:N\/1\/(\w*)\/2\/(.*)\/3\/(\w*)\/0\/$/s;

export interface Negotiation {
  ok: string;
  msg: string;
  cmd: string;
}

/** `msg` must be ASCII, without separators such as "/3/". */
export function negotiationFrame({
  ok = "",
  msg = "",
  cmd = "",
}: Partial<Negotiation>): Uint8Array {
  return encodeFrame(Buffer.from(`/0/E:R:M:N/1/${ok}/2/${msg}/3/${cmd}/0/`, "latin1"));
}

/** Undefined for a payload of any other kind. */
export function parseNegotiation(payload: Uint8Array): Negotiation | undefined {
  const match = payload.length <= MAX_HANDSHAKE_BYTES && LAYOUT.exec(latin1(payload));
  if (!match) return undefined;
  const [, ok = "", msg = "", cmd = ""] = match;
  return { ok, msg, cmd };
}

/** Releases before 1.08 do not negotiate, and speak Storable from the start. */
export function isStorable(payload: Uint8Array): boolean {
  const NETWORK_ORDER_VERSION_2 = 0x05;
  return payload[0] === NETWORK_ORDER_VERSION_2;
}
