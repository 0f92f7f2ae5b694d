import { DEFAULT_MAX_WORK, defaultMaxMemoryBytes } from "../wire/codecs/budget.js";
import { checkJsonCost } from "../wire/codecs/json-cost.js";
import { messageOf } from "../wire/user-code.js";
import type { Config } from "./config.js";
import { Refusal } from "./faults.js";

/** What is passed on to `JSON.stringify` and `JSON.parse`. Both functions see whole messages. */
export interface JsonOptions {
  /** As for `JSON.stringify`. */
  replacer?: ((this: unknown, key: string, value: unknown) => unknown) | undefined;
  /** As for `JSON.parse`. */
  reviver?: ((this: unknown, key: string, value: unknown) => unknown) | undefined;
  /** As for `JSON.stringify`. */
  space?: number | string | undefined;
}

const NOT_ASCII = /[\u0080-\uffff]/;
const EVERY_NOT_ASCII = new RegExp(NOT_ASCII, "g");

/** By code unit. A reply repeats its request's names, so it may need a million of them. */
const knownEscapes: string[] = [];

/** The `\uXXXX` form of one UTF-16 code unit. */
export function unicodeEscape(character: string): string {
  const code = character.charCodeAt(0);
  knownEscapes[code] ??= `\\u${code.toString(16).padStart(4, "0")}`;
  return knownEscapes[code];
}

/** JSON in ASCII reads the same in whatever charset a peer assumes. Perl's assume Latin-1. */
export function toAscii(json: string): string {
  return NOT_ASCII.test(json) ? json.replace(EVERY_NOT_ASCII, unicodeEscape) : json;
}

/** Turns messages into JSON and back. */
export class Serializer {
  /** The configuration in force. */
  readonly config: Config;

  constructor({
    config,
  }: {
    /** The configuration in force. */
    config: Config;
  }) {
    this.config = config;
  }

  /** JSON in ASCII. Throws as `JSON.stringify` does, as for a cycle or a bigint. */
  serialize(message: unknown, pretty = false): string {
    const options = this.config.jsonOptionsSerialize;
    const space = options?.space ?? (pretty ? 2 : undefined);
    return toAscii(JSON.stringify(message, options?.replacer, space));
  }

  /** Throws a `ProtocolError` beyond a limit, and a `SyntaxError` for what is not JSON. */
  deserialize(text: string): unknown {
    const {
      maxDepth,
      maxMemoryBytes = defaultMaxMemoryBytes(),
      maxWork = DEFAULT_MAX_WORK,
    } = this.config;
    try {
      checkJsonCost(text, {
        maxDepth,
        maxMemoryBytes,
        maxWork,
        maxObjects: Infinity,
        maxRepeatedBytes: 0,
      });
    } catch (error) {
      throw new Refusal(413, messageOf(error));
    }
    return JSON.parse(text, this.config.jsonOptionsDeserialize?.reviver);
  }
}
