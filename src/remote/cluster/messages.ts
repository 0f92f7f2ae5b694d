// A message is a version byte, a type byte, the sender's id in 64 bits, and for some types a CBOR
// array. The header comes first so that a host can refuse a call without decoding it.

import { cborCodec } from "../wire/codecs/cbor/index.js";
import type { Codec } from "../wire/codecs/codec.js";
import { ProtocolError } from "../wire/errors.js";
import type { Bus } from "./bus/bus.js";
import type { MemberSettings } from "./settings.js";

const VERSION = 1;
const HEADER_BYTES = 10;

export const PROBE = 1;
export const OFFER = 2;
export const CALL = 3;
export const ACK = 4;
export const RESULT = 5;
export const FAILURE = 6;
/** The host has no room, and has not run the call. */
export const BUSY = 7;
/** The host is about to close, and has not run the call. */
export const LEAVING = 8;
/** The host has closed while the call was running. */
export const ABANDONED = 9;
export const PING = 10;
export const PONG = 11;

/** Whatever limits the user sets for values, the protocol's own messages have this much room. */
const CONTROL_BYTES = 16 * 1024;
/** Such a ping is under a kilobyte, which any NATS server carries. */
export const MAX_TAGS_PER_PING = 100;

/** Throws a `ProtocolError` unless the header is sound. */
export function typeOf(bytes: Uint8Array): number {
  if (bytes.length < HEADER_BYTES) {
    throw new ProtocolError(`a message of ${bytes.length} bytes is too short for its header`);
  }
  if (bytes[0] !== VERSION) {
    throw new ProtocolError(`a message has version ${bytes[0]}, and only ${VERSION} is known`);
  }
  if (!Number.isSafeInteger(senderOf(bytes))) {
    throw new ProtocolError("a message has a sender id over 2^53 - 1");
  }
  return bytes[1] as number;
}

export function senderOf(bytes: Uint8Array): number {
  let id = 0;
  for (let i = 2; i < HEADER_BYTES; i++) id = id * 256 + (bytes[i] as number);
  return id;
}

export function unexpected(type: number): ProtocolError {
  return new ProtocolError(`a message of type ${type} was not expected`);
}

/** Writes one member's messages, and reads bodies within its limits. */
export class Messages {
  readonly #bus: Bus;
  readonly #values: Codec;
  readonly #control: Codec;
  readonly #header = new Uint8Array(HEADER_BYTES);
  readonly #bare: Uint8Array[] = [];

  constructor(bus: Bus, { id, codec }: MemberSettings) {
    this.#bus = bus;
    this.#values = cborCodec(codec);
    this.#control = cborCodec({
      ...codec,
      maxMessageBytes: Math.max(codec.maxMessageBytes, CONTROL_BYTES),
    });
    this.#header[0] = VERSION;
    new DataView(this.#header.buffer).setBigUint64(2, BigInt(id));
  }

  /** A message that has no body. */
  bare(type: number): Uint8Array {
    this.#bare[type] ??= this.#sign(new Uint8Array(HEADER_BYTES), type);
    return this.#bare[type];
  }

  /** Throws a `TypeError` for a value that cannot travel, and a `ProtocolError` over a limit. */
  write(type: number, body: readonly unknown[]): Uint8Array {
    const bytes = this.#codecFor(type).encode(body, HEADER_BYTES);
    const limit = this.#bus.maxPayload;
    if (bytes.length > limit) {
      throw new ProtocolError(
        `a message of ${bytes.length} bytes exceeds the server's max_payload of ${limit} bytes`,
      );
    }
    return this.#sign(bytes, type);
  }

  /** The body of a message whose header is sound. Throws a `ProtocolError` for a bad one. */
  read(bytes: Uint8Array): unknown[] {
    const body = this.#codecFor(bytes[1] as number).decode(bytes.subarray(HEADER_BYTES));
    if (!Array.isArray(body)) throw new ProtocolError("a message's body is not an array");
    return body;
  }

  /** A body that starts with a string. `what` names that string, for errors. */
  readNamed(bytes: Uint8Array, what: string): [string, ...unknown[]] {
    const body = this.read(bytes);
    if (typeof body[0] !== "string") throw new ProtocolError(`${what} is not a string`);
    return body as [string, ...unknown[]];
  }

  /** The body of a ping or a pong. */
  readTags(bytes: Uint8Array): number[] {
    const tags = this.read(bytes);
    if (tags.length > MAX_TAGS_PER_PING || !tags.every(Number.isSafeInteger)) {
      throw new ProtocolError(`a ping or a pong must list at most ${MAX_TAGS_PER_PING} integers`);
    }
    return tags as number[];
  }

  #codecFor(type: number): Codec {
    return type === CALL || type === RESULT ? this.#values : this.#control;
  }

  #sign(bytes: Uint8Array, type: number): Uint8Array {
    bytes.set(this.#header);
    bytes[1] = type;
    return bytes;
  }
}
