import { checkInterval, checkObject, wrongValue } from "../../common/arguments.js";
import {
  type BytesMode,
  type CodecSettings,
  codecSettings,
  type ValueLimits,
} from "../wire/codecs/codec.js";
import { DEFAULT_MAX_MESSAGE_BYTES, limitOption } from "../wire/limits.js";
import type { LoopOption } from "../wire/loop-lease.js";
import type { TlsOptions } from "../wire/tls-options.js";

/** JSON-RPC 2.0 as text or as CBOR, or the protocol of Perl's RPC::Async 1.x or 2.00. */
export type WireName = "json" | "cbor" | "perl-1" | "perl-2";

/** What `connect` and `serve` both take. */
export interface CommonOptions extends LoopOption, ValueLimits {
  /** Both ends need the same. Default "json", and "perl-1" for `perl://`. */
  wire?: WireName | undefined;
  /** What Perl's byte strings arrive as. Default "latin1". */
  bytes?: BytesMode | undefined;
  /** For `tls://` and `wss://`. */
  tls?: TlsOptions | undefined;
  /** The size of one message, in either direction. Default 64 MiB. */
  maxMessageBytes?: number | undefined;
  /** Unanswered calls on one connection. Further ones wait their turn. Default 10,000. */
  maxCallsInFlight?: number | undefined;
  /** How much may wait for a peer that is behind, on one connection. Default 256 MiB. */
  maxQueuedBytes?: number | undefined;
  /** Seconds that each step of closing waits for the peer, before it uses force. Default 2. */
  closeTimeout?: number | undefined;
}

/** The options of `connect()`. */
export interface ConnectOptions extends CommonOptions {
  /** Seconds that connecting, and then each call, may take. Default: no limit. */
  timeout?: number | undefined;
  /** Aborts connecting. For calls, see `with`. */
  signal?: AbortSignal | undefined;
  /** The command-line arguments of a `node://` or `perl://` child. */
  args?: readonly string[] | undefined;
  /** Variables to add to a child's environment. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Hears what a function given as an argument throws or rejects with. The default logs it. */
  onError?: ((error: unknown) => void) | undefined;
}

/** The options of `serve()`. */
export interface ServeOptions extends CommonOptions {
  /**
   * The web origins that a `ws://` or `wss://` server accepts: a list, a test, or "*" for all.
   * Default: none but its own address. Clients other than browsers send none, and are accepted.
   */
  origins?: readonly string[] | ((origin: string) => boolean) | "*" | undefined;
  /** How many functions one received message may hold. Default 100,000. */
  maxCallbacks?: number | undefined;
  /**
   * Hears of each failed procedure, with its name, and of each connection closed for breaking a
   * rule. The default logs only the failures of notifications, which no caller hears of.
   */
  onError?: ((error: unknown, procedure: string | undefined) => void) | undefined;
}

/** `CommonOptions`, checked and complete. */
export interface Settings extends CodecSettings {
  readonly wire: WireName;
  readonly maxCallsInFlight: number;
  readonly maxQueuedBytes: number;
  readonly closeTimeout: number;
}

const WIRES: readonly unknown[] = ["json", "cbor", "perl-1", "perl-2"];
const DEFAULT_MAX_CALLS_IN_FLIGHT = 10_000;
const DEFAULT_MAX_QUEUED_BYTES = 256 * 1024 * 1024;
export const DEFAULT_MAX_CALLBACKS = 100_000;
const DEFAULT_CLOSE_TIMEOUT = 2;

export function checkSettings(
  options: CommonOptions,
  defaultWire: string,
  caller: string,
): Settings {
  const { wire = defaultWire, closeTimeout = DEFAULT_CLOSE_TIMEOUT, tls } = options;
  if (!WIRES.includes(wire)) {
    throw wrongValue(`${caller}: wire`, '"json", "cbor", "perl-1" or "perl-2"', wire);
  }
  checkInterval(closeTimeout, `${caller}: closeTimeout`);
  if (tls !== undefined) checkObject(tls, `${caller}: tls`);
  const limit = (name: keyof CommonOptions, fallback: number) =>
    limitOption(options[name], fallback, `${caller}: ${name}`);

  const { bytes, maxDepth, maxObjects, maxRepeatedBytes } = options;
  return {
    ...codecSettings({ bytes, maxDepth, maxObjects, maxRepeatedBytes }, caller),
    wire: wire as WireName,
    maxMessageBytes: limit("maxMessageBytes", DEFAULT_MAX_MESSAGE_BYTES),
    maxCallsInFlight: limit("maxCallsInFlight", DEFAULT_MAX_CALLS_IN_FLIGHT),
    maxQueuedBytes: limit("maxQueuedBytes", DEFAULT_MAX_QUEUED_BYTES),
    closeTimeout,
  };
}
