// The contract of every codec. docs/rpc/values.md says how each value travels.
//
// | Factory                     | File                 | Peer                                  |
// | --------------------------- | -------------------- | ------------------------------------- |
// | `cborCodec(options)`        | `cbor/index.ts`      | JavaScript, with binary data          |
// | `perlCborCodec(options)`    | `cbor/perl.ts`       | CBOR::XS, as Event::RPC sets it up    |
// | `perlJsonCodec(options)`    | `json/index.ts`      | JSON::XS, as Event::RPC sets it up    |
// | `serealCodec(options)`      | `sereal/index.ts`    | Sereal                                |
// | `storableCodec(options)`    | `storable/index.ts`  | Storable's `nfreeze` and `thaw`       |
//
// A codec is cheap to make and keeps nothing between messages, so a connection can have its own.

import { checkLimit, wrongValue } from "../../../common/arguments.js";
import type { Blessed } from "./blessed.js";
import { type BudgetLimits, DEFAULT_MAX_WORK, defaultMaxMemoryBytes } from "./budget.js";

/** Turns a value into one message's bytes, and back. */
export interface Codec {
  /**
   * Returns `headroom` bytes for the caller to fill (a length prefix, say), then the message.
   * The result is never written to again, but it may be a view of a larger buffer that holds other
   * messages: copy it before transferring or cloning it.
   *
   * Throws a `TypeError` that says where for a circular or unencodable value, and a
   * `ProtocolError` for one over `maxDepth` or `maxMessageBytes`.
   */
  encode(value: unknown, headroom?: number): Uint8Array;
  /**
   * Reads exactly one message, or throws a `ProtocolError`. The result has no cycles, and shares no
   * memory with `bytes`.
   */
  decode(bytes: Uint8Array): unknown;
}

/**
 * What a Perl byte string arrives as: Latin-1 text, UTF-8 text (Latin-1 where it is not valid
 * UTF-8), or a `Uint8Array`. Hash keys and class names are always strings.
 */
export type BytesMode = "latin1" | "utf8" | "binary";

/** Bounds on what one message may hold. A message over any of them fails with a `ProtocolError`. */
export interface ValueLimits {
  /** How deep arrays and objects may nest, the message's own included. Default 256, at most 512. */
  maxDepth?: number | undefined;
  /** How many arrays, objects, binary and shared values a received message may hold. Default 2,000,000. */
  maxObjects?: number | undefined;
  /** How many bytes a received message may repeat by referring back to them. Default 64 MiB. */
  maxRepeatedBytes?: number | undefined;
  /** How much heap a received message may take once decoded. Default: half of it, at most 1 GiB. */
  maxMemoryBytes?: number | undefined;
  /**
   * How many steps of about a nanosecond it may take to decode each MiB of a received message. A
   * smaller message counts as one MiB. Default 83,886,080, which is 80 a byte.
   */
  maxWork?: number | undefined;
}

export interface CodecOptions extends ValueLimits {
  /** The size of a message, without headroom, in both directions. Default: no limit. */
  maxMessageBytes?: number | undefined;
  /** Perl formats only. Default "latin1". */
  bytes?: BytesMode | undefined;
  /**
   * Gives what to encode in place of a function, a symbol or an instance of a class other than
   * `Array`, `Uint8Array` and `Blessed`. Returning the value itself leaves it to the codec.
   */
  replace?: ((value: unknown) => unknown) | undefined;
  /** Perl formats only: gives what to decode in place of blessed data, once for each object. */
  revive?: ((blessed: Blessed) => unknown) | undefined;
}

/** `CodecOptions`, checked and complete. It is itself valid as `CodecOptions`. */
export interface CodecSettings extends BudgetLimits {
  readonly maxDepth: number;
  readonly maxMessageBytes: number;
  readonly bytes: BytesMode;
  readonly replace: CodecOptions["replace"];
  readonly revive: CodecOptions["revive"];
}

const DEFAULT_MAX_DEPTH = 256;
/** The codecs recurse, and this much fits even the stack of a browser's worker. */
const HIGHEST_MAX_DEPTH = 512;
const DEFAULT_MAX_OBJECTS = 2_000_000;
const DEFAULT_MAX_REPEATED_BYTES = 64 * 2 ** 20;
const BYTES_MODES: readonly unknown[] = ["latin1", "utf8", "binary"];

/** Checks a user's options and fills in the defaults. `caller` is for errors, as in "connect". */
export function codecSettings(options: CodecOptions = {}, caller = "codec"): CodecSettings {
  const {
    maxDepth = DEFAULT_MAX_DEPTH,
    maxObjects = DEFAULT_MAX_OBJECTS,
    maxRepeatedBytes = DEFAULT_MAX_REPEATED_BYTES,
    maxMemoryBytes = defaultMaxMemoryBytes(),
    maxWork = DEFAULT_MAX_WORK,
    maxMessageBytes = Infinity,
    bytes = "latin1",
  } = options;
  if (!BYTES_MODES.includes(bytes)) {
    throw wrongValue(`${caller}: bytes`, '"latin1", "utf8" or "binary"', bytes);
  }
  return {
    maxDepth: checkLimit(maxDepth, `${caller}: maxDepth`, HIGHEST_MAX_DEPTH),
    maxObjects: checkLimit(maxObjects, `${caller}: maxObjects`, Infinity),
    maxRepeatedBytes: checkLimit(maxRepeatedBytes, `${caller}: maxRepeatedBytes`, Infinity),
    maxMemoryBytes: checkLimit(maxMemoryBytes, `${caller}: maxMemoryBytes`, Infinity),
    maxWork: checkLimit(maxWork, `${caller}: maxWork`, Infinity),
    maxMessageBytes: checkLimit(maxMessageBytes, `${caller}: maxMessageBytes`, Infinity),
    bytes,
    replace: options.replace,
    revive: options.revive,
  };
}
