// The options that the client and the server share, and how all options are checked.

import {
  checkBoolean,
  checkObject,
  checkString,
  wrongNumber,
  wrongType,
  wrongValue,
} from "../../common/arguments.js";
import { refuseUnknownKeys } from "../../common/option-keys.js";
import { type BytesMode, codecSettings, type ValueLimits } from "../wire/codecs/codec.js";
import type { LoopOption } from "../wire/loop-lease.js";
import type { TlsOptions } from "../wire/tls-options.js";
import { ALL_FORMATS, type MessageFormat } from "./formats.js";

export const DEFAULT_MAX_PACKET_SIZE = 2 ** 31;
const HIGHEST_MAX_PACKET_SIZE = 2 ** 32;
const LONGEST_BUSY_POLL = 0.01;

/** The options of both the client and the server. */
export interface EventRpcOptions extends LoopOption, ValueLimits {
  /** Encrypts the connection. Default: whether any other `ssl` option is given. */
  ssl?: boolean | undefined;
  /** Passed on to Node's `tls` module. They win over the options that name files. */
  sslOpts?: TlsOptions | undefined;
  /** The formats to accept, the best first. Default: all four. */
  messageFormats?: readonly MessageFormat[] | undefined;
  /** `false` rules Storable out, and with it peers from before negotiation. Default: `true`. */
  insecureMsgFmtOk?: boolean | undefined;
  /** The size in bytes of the largest message, in either direction. Default 2 GiB, at most 4. */
  maxPacketSize?: number | undefined;
  /** What Perl's byte strings arrive as. Default: "latin1". */
  bytes?: BytesMode | undefined;
  /**
   * Seconds to poll for the peer's next message before sleeping, if its last one came that soon.
   * It saves latency between near peers, and keeps a core busy for as long as calls follow one
   * another. 0.0001 suits loopback, and 0.01 is the most. Default: 0, which is off.
   */
  busyPoll?: number | undefined;
}

/** Throws for a bad value. `name` is as in "EventRpcClient: port". */
export type Check = (value: unknown, name: string) => void;

export const checkName: Check = (value, name) => {
  checkString(value, name);
  if (value === "") throw wrongValue(name, "a string with something in it", value);
};

export const checkTimeout: Check = (value, name) => {
  if (typeof value !== "number" || !(value > 0)) {
    throw wrongNumber(name, "more than zero seconds, or Infinity", value);
  }
};

export function integerFrom(lowest: number, highest: number): Check {
  return (value, name) => {
    const number = value as number;
    if (!Number.isInteger(number) || number < lowest || number > highest) {
      throw wrongNumber(name, `an integer from ${lowest} to ${highest}`, value);
    }
  };
}

export function listOf(check: Check): Check {
  return (value, name) => {
    if (!Array.isArray(value)) throw wrongType(name, "an array", value);
    for (const [index, element] of value.entries()) check(element, `${name}[${index}]`);
  };
}

export function recordOf(check: Check): Check {
  return (value, name) => {
    checkObject(value, name);
    if (Symbol.iterator in (value as object)) throw wrongType(name, "a plain object", value);
    for (const [key, field] of Object.entries(value as object)) check(field, `${name}.${key}`);
  };
}

export function oneOf(choices: readonly unknown[]): Check {
  const expected = `one of ${choices.map((choice) => JSON.stringify(choice)).join(", ")}`;
  return (value, name) => {
    if (!choices.includes(value)) throw wrongValue(name, expected, value);
  };
}

const checkBusyPoll: Check = (value, name) => {
  if (typeof value !== "number" || !(value >= 0 && value <= LONGEST_BUSY_POLL)) {
    throw wrongNumber(name, `from 0 to ${LONGEST_BUSY_POLL} seconds`, value);
  }
};

const checkedByCodec: Check = () => {};

export const COMMON_CHECKS: Record<keyof EventRpcOptions, Check> = {
  loop: checkObject,
  ssl: checkBoolean,
  sslOpts: checkObject,
  messageFormats: listOf(oneOf(ALL_FORMATS)),
  insecureMsgFmtOk: checkBoolean,
  maxPacketSize: integerFrom(1, HIGHEST_MAX_PACKET_SIZE),
  busyPoll: checkBusyPoll,
  bytes: checkedByCodec,
  maxDepth: checkedByCodec,
  maxObjects: checkedByCodec,
  maxRepeatedBytes: checkedByCodec,
  maxMemoryBytes: checkedByCodec,
  maxWork: checkedByCodec,
};

/** An unknown name is an error too: a misspelt option could otherwise turn off TLS or the login. */
export function checkOptions(
  options: EventRpcOptions,
  checks: Record<string, Check>,
  caller: string,
): void {
  refuseUnknownKeys(options, Object.keys(checks), `${caller}: options`);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) checks[name]?.(value, `${caller}: ${name}`);
  }
  codecSettings(options, caller);
  if (allowedFormats(options).length === 0) {
    throw new RangeError(`${caller}: messageFormats and insecureMsgFmtOk leave no format to use`);
  }
}

export function allowedFormats(options: EventRpcOptions): MessageFormat[] {
  const { messageFormats = ALL_FORMATS, insecureMsgFmtOk = true } = options;
  return messageFormats.filter((format) => insecureMsgFmtOk || format !== "STOR");
}

export function usesTls(options: EventRpcOptions): boolean {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return options.ssl ?? given.some(([name]) => name.startsWith("ssl"));
}
