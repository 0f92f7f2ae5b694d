import type { Config } from "../config.js";
import { overLimit, Refusal } from "../faults.js";
import type { Incoming } from "./exchange.js";

/** NaN if the request declares none. */
export function declaredLength(incoming: Incoming): number {
  return Number(incoming.header("content-length"));
}

export function bodyTooLarge(config: Config): Refusal {
  return overLimit("bytes in a request", config.maxBodyBytes, "maxBodyBytes");
}

/** The sender has most likely gone, so this is no error of the server's. */
export function bodyCutShort(): Refusal {
  return new Refusal(400, "the body could not be read to its end");
}

/** Rejects with a `Refusal`: before reading anything, if the declared length is over the limit. */
export async function readBody(incoming: Incoming, config: Config): Promise<Uint8Array> {
  const limit = config.maxBodyBytes;
  if (declaredLength(incoming) > limit) throw bodyTooLarge(config);
  let bytes: Uint8Array | undefined;
  try {
    bytes = await incoming.bytes(limit);
  } catch {
    throw bodyCutShort();
  }
  if (!bytes) throw bodyTooLarge(config);
  return bytes;
}
