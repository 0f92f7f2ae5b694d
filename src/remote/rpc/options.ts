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

/** How JSON messages are told apart on a byte stream: one a line, or each after a header. */
export type TextFraming = "lines" | "content-length";

/** What tells the peer of a call that is given up: `$/cancelRequest`, MCP's notice, or nothing. */
export type CancellationStyle = "lsp" | "mcp" | "none";

/** What `connect` and `serve` both take. */
export interface CommonOptions extends LoopOption, ValueLimits {
  /** Both ends need the same. Default "json", and "perl-1" for `perl://`. */
  wire?: WireName | undefined;
  /** For the "json" wire on a byte stream. Both ends need the same. Default "lines". */
  framing?: TextFraming | undefined;
  /** What this side sends when it gives a call up. It understands both kinds. Default "lsp". */
  cancellation?: CancellationStyle | undefined;
  /** What Perl's byte strings arrive as. Default "latin1". */
  bytes?: BytesMode | undefined;
  /** For `tls://`, `wss://` and `https://`. */
  tls?: TlsOptions | undefined;
  /** The size of one message, in either direction. Default 64 MiB. */
  maxMessageBytes?: number | undefined;
  /** Unanswered calls on one connection. Further ones wait their turn. Default 10,000. */
  maxCallsInFlight?: number | undefined;
  /** How many functions one received message may hold. Default 100,000. */
  maxCallbacks?: number | undefined;
  /** How much may wait for a peer that is behind, on one connection. Default 256 MiB. */
  maxQueuedBytes?: number | undefined;
  /** Seconds that each step of closing waits for the peer, before it uses force. Default 2. */
  closeTimeout?: number | undefined;
}

/** The options of `connect()`. */
export interface ConnectOptions<Own extends object = object> extends CommonOptions {
  /** What the server may call on this side: the object's own functions. Default: none. */
  procedures?: Own | undefined;
  /** Sent with each request to an `http://` or `https://` target. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** Seconds that connecting, and then each call, may take. Default: no limit. */
  timeout?: number | undefined;
  /** Aborts connecting. For calls, see `with`. */
  signal?: AbortSignal | undefined;
  /** The command-line arguments of a child process. */
  args?: readonly string[] | undefined;
  /** Variables to add to a child's environment. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /**
   * Hears what a callback throws or rejects with, and of each of `procedures` that fails, with its
   * name. The default logs those failures that no caller hears of.
   */
  onError?: ((error: unknown, procedure?: string) => void) | undefined;
}

/** The options of `serve()`. */
export interface ServeOptions extends CommonOptions {
  /**
   * The web origins that a WebSocket or HTTP server accepts: a list, a test, or "*" for all.
   * Default: none but its own address. Clients other than browsers send none, and are accepted.
   */
  origins?: readonly string[] | ((origin: string) => boolean) | "*" | undefined;
  /** Seconds that each call to a client may take. Default: no limit. */
  timeout?: number | undefined;
  /**
   * Hears of each failed procedure, with its name, and of each connection that is refused, or closed
   * for breaking a rule. The default logs failed notifications and callbacks, and refusals.
   */
  onError?: ((error: unknown, procedure: string | undefined) => void) | undefined;
}

/** The options of `createHandler()`. */
export type HandlerOptions = Omit<ServeOptions, "tls" | "framing" | "cancellation" | "timeout">;

/** What the target and the role settle, before any option is read. */
export interface Situation {
  /** The public function, for errors. */
  readonly caller: string;
  readonly role: "client" | "server";
  readonly isHttp: boolean;
  readonly defaults: { readonly wire?: string | undefined; readonly framing?: string | undefined };
}

/** `CommonOptions`, checked and complete. */
export interface Settings extends CodecSettings, Pick<Situation, "role" | "isHttp"> {
  readonly wire: WireName;
  readonly framing: TextFraming;
  readonly cancellation: CancellationStyle;
  readonly maxCallbacks: number;
  readonly maxCallsInFlight: number;
  readonly maxQueuedBytes: number;
  readonly closeTimeout: number;
}

const WIRES: readonly unknown[] = ["json", "cbor", "perl-1", "perl-2"];
const DEFAULT_MAX_CALLS_IN_FLIGHT = 10_000;
const DEFAULT_MAX_QUEUED_BYTES = 256 * 1024 * 1024;
const DEFAULT_MAX_CALLBACKS = 100_000;
const DEFAULT_CLOSE_TIMEOUT = 2;

export function isPerlWire(wire: string): boolean {
  return wire.startsWith("perl");
}

/** Why a server cannot call its clients, if it cannot. */
export function oneWayReason({ wire, isHttp }: Settings): string | undefined {
  if (isHttp) return "HTTP cannot carry a call from the server to its client: use a WebSocket";
  if (!isPerlWire(wire)) return undefined;
  return `the ${wire} wire cannot carry a call from the server to its client: use a callback`;
}

function checkProtocol(options: CommonOptions, { caller, isHttp, defaults }: Situation) {
  const { wire = defaults.wire ?? "json", cancellation = "lsp" } = options;
  const { framing = defaults.framing ?? "lines" } = options;
  if (!WIRES.includes(wire)) {
    throw wrongValue(`${caller}: wire`, '"json", "cbor", "perl-1" or "perl-2"', wire);
  }
  if (isHttp && isPerlWire(wire)) {
    throw wrongValue(`${caller}: wire`, '"json" or "cbor" over HTTP', wire);
  }
  if (framing !== "lines" && framing !== "content-length") {
    throw wrongValue(`${caller}: framing`, '"lines" or "content-length"', framing);
  }
  if (options.framing !== undefined && wire !== "json") {
    throw new TypeError(`${caller}: framing needs the "json" wire, since ${wire} has its own`);
  }
  if (!["lsp", "mcp", "none"].includes(cancellation)) {
    throw wrongValue(`${caller}: cancellation`, '"lsp", "mcp" or "none"', cancellation);
  }
  // Perl has no such notice. Over HTTP, to break the request off says as much, except to MCP.
  const isSilent = isPerlWire(wire) || (isHttp && cancellation === "lsp");
  return {
    wire: wire as WireName,
    framing: framing as TextFraming,
    cancellation: isSilent ? "none" : cancellation,
  };
}

export function checkSettings(options: CommonOptions, situation: Situation): Settings {
  const { caller, role, isHttp } = situation;
  const { closeTimeout = DEFAULT_CLOSE_TIMEOUT, tls } = options;
  const protocol = checkProtocol(options, situation);
  checkInterval(closeTimeout, `${caller}: closeTimeout`);
  if (tls !== undefined) checkObject(tls, `${caller}: tls`);
  const limit = (name: keyof CommonOptions, fallback: number) =>
    limitOption(options[name], fallback, `${caller}: ${name}`);

  const { bytes, maxDepth, maxObjects, maxRepeatedBytes, maxMemoryBytes, maxWork } = options;
  return {
    ...codecSettings(
      { bytes, maxDepth, maxObjects, maxRepeatedBytes, maxMemoryBytes, maxWork },
      caller,
    ),
    ...protocol,
    role,
    isHttp,
    maxCallbacks: limit("maxCallbacks", DEFAULT_MAX_CALLBACKS),
    maxMessageBytes: limit("maxMessageBytes", DEFAULT_MAX_MESSAGE_BYTES),
    maxCallsInFlight: limit("maxCallsInFlight", DEFAULT_MAX_CALLS_IN_FLIGHT),
    maxQueuedBytes: limit("maxQueuedBytes", DEFAULT_MAX_QUEUED_BYTES),
    closeTimeout,
  };
}
