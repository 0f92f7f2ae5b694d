import { checkString } from "../../common/arguments.js";
import { type CodecSettings, codecSettings } from "../wire/codecs/codec.js";
import { DEFAULT_MAX_MESSAGE_BYTES, limitOption } from "../wire/limits.js";
import { checkId, randomId } from "./ids.js";

/** The options that hosts and clients share. */
export interface MemberOptions {
  /** What others know it by: an integer from 0 to 2^53 - 1. Default: a random one. */
  id?: number | undefined;
  /** Only hosts and clients with the same mask reach one another. Any string. Default "". */
  networkMask?: string | undefined;
  /** How many calls it may have under way. Default 10,000. */
  maxCalls?: number | undefined;
  /** The size of a call or a result, sent or received. Default 64 MiB. */
  maxMessageBytes?: number | undefined;
  /** How deep a message may nest. The message itself takes one level. Default 256. */
  maxDepth?: number | undefined;
  /** How many arrays, objects and binary values a received message may hold. Default 2,000,000. */
  maxObjects?: number | undefined;
  /** How much heap a received message may take once decoded. Default: half of it, at most 1 GiB. */
  maxMemoryBytes?: number | undefined;
  /** Steps of about a nanosecond, for decoding each MiB of a message. Default 83,886,080. */
  maxWork?: number | undefined;
}

/** @internal */
export interface MemberSettings {
  readonly id: number;
  readonly networkMask: string;
  readonly maxCalls: number;
  readonly codec: CodecSettings;
}

const DEFAULT_MAX_CALLS = 10_000;

/** @internal Checks a user's options and fills in the defaults. */
export function memberSettings(options: MemberOptions, caller: string): MemberSettings {
  const {
    id = randomId(),
    networkMask = "",
    maxDepth,
    maxObjects,
    maxMemoryBytes,
    maxWork,
  } = options;
  checkId(id, `${caller}: id`);
  checkString(networkMask, `${caller}: networkMask`);
  const maxMessageBytes = limitOption(
    options.maxMessageBytes,
    DEFAULT_MAX_MESSAGE_BYTES,
    `${caller}: maxMessageBytes`,
  );
  return {
    id,
    networkMask,
    maxCalls: limitOption(options.maxCalls, DEFAULT_MAX_CALLS, `${caller}: maxCalls`),
    codec: codecSettings(
      { maxMessageBytes, maxDepth, maxObjects, maxMemoryBytes, maxWork },
      caller,
    ),
  };
}

/** @internal For `keysOf`. */
export const MEMBER_KEYS = {
  id: true,
  networkMask: true,
  maxCalls: true,
  maxMessageBytes: true,
  maxDepth: true,
  maxObjects: true,
  maxWork: true,
  maxMemoryBytes: true,
} as const;
