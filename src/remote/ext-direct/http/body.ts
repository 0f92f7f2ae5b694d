import { type Chunks, collect } from "../../wire/http/bytes.js";
import type { Incoming } from "../../wire/http/exchange.js";
import { overLimit, Refusal } from "../faults.js";
import type { MaybePromise } from "../maybe-promise.js";

/** NaN if the request declares none. */
export function declaredLength(incoming: Incoming): number {
  return Number(incoming.header("content-length"));
}

export function bodyTooLarge(limit: number): Refusal {
  return overLimit("bytes in a request", limit, "maxBodyBytes");
}

/** The sender has most likely gone, so this is no error of the server's. */
export function bodyCutShort(): Refusal {
  return new Refusal(400, "the body could not be read to its end");
}

async function collectBody(chunks: Chunks, limit: number): Promise<Uint8Array> {
  const bytes = await collect(chunks, limit).catch(() => Promise.reject(bodyCutShort()));
  if (!bytes) throw bodyTooLarge(limit);
  return bytes;
}

/** Fails with a `Refusal`: before reading anything, if the declared length is over the limit. */
export function readBody(incoming: Incoming, limit: number): MaybePromise<Uint8Array> {
  const { body } = incoming;
  if ((body?.length ?? declaredLength(incoming)) > limit) throw bodyTooLarge(limit);
  return body ?? collectBody(incoming.chunks(), limit);
}
