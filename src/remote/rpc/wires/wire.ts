// What a session needs of a protocol. Whatever encodes throws a `TypeError` for a value that the wire
// cannot carry and a `ProtocolError` for one over a limit; whatever decodes throws `ProtocolError`.

import type { RemoteError } from "../../wire/errors.js";
import type { Framing, Payload } from "../channels/channel.js";
import type { RemoteCallback } from "../types.js";

export type LocalFunction = (...args: unknown[]) => unknown;

/** By position, or by name. */
export type Params = unknown[] | Record<string, unknown>;

export interface OutgoingCall {
  readonly id: number;
  readonly name: string;
  readonly isNotification: boolean;
  readonly isBatched: boolean;
}

/** Remembers a function among the arguments, and returns its id. `where` is for errors. */
export type KeepFunction = (local: LocalFunction, where?: () => string) => number;

/** Makes the stand-in for a function of the caller's. */
export type AdoptCallback = (id: unknown) => RemoteCallback;

/** Takes what the peer sends for this side's own calls. */
export interface ClientInbox {
  readonly awaitsAnswers: boolean;
  isAwaited(id: unknown): boolean;
  isCallback(id: unknown): boolean;
  result(id: unknown, value: unknown): void;
  /** A result that is a list, as Perl's are. */
  values(id: unknown, values: unknown[]): void;
  failure(id: unknown, error: RemoteError): void;
  callback(id: unknown, args: unknown[]): void;
  release(id: unknown): void;
}

export interface Failure {
  readonly code: number;
  readonly message: string;
  readonly data?: unknown;
}

export interface Request {
  /** Echoed in the reply. A notification has none. */
  readonly id: unknown;
  readonly name: string;
  readonly args: unknown[];
  /** Those among the arguments. */
  readonly callbacks?: RemoteCallback[] | undefined;
  /** The answer, if the request is not valid. */
  readonly refusal?: Failure;
}

export interface Wire {
  readonly framing: Framing;
  /** One message of several. Absent where the protocol has no batches. */
  join?(payloads: Payload[]): Payload;

  /**
   * Gives answers and callbacks to `inbox`, or skips them without one. Returns what is left: a
   * request, a batch of them, or nothing.
   */
  read(
    payload: Payload,
    adopt: AdoptCallback,
    inbox: ClientInbox | undefined,
  ): Request | Request[] | undefined;

  /** Without `keep`, a function among the arguments is refused. */
  encodeCall(call: OutgoingCall, params: Params, keep?: KeepFunction): Payload;
  encodeResult(id: unknown, result: unknown, isBatched: boolean): Payload;
  encodeFailure(id: unknown, failure: Failure): Payload;
  /** What to tell a client before sending it away, where the protocol has a way. */
  encodeLastWords?(failure: Failure): Payload;
  encodeCallback(id: unknown, args: unknown[]): Payload;
  encodeRelease(id: unknown): Payload;
}

// JSON-RPC's codes. The last is the first of those that it leaves to servers.
export const PARSE_ERROR = -32700;
export const INVALID_REQUEST = -32600;
export const METHOD_NOT_FOUND = -32601;
export const INVALID_PARAMS = -32602;
export const INTERNAL_ERROR = -32603;
export const PROCEDURE_FAILED = -32000;
/** The Language Server Protocol's. */
export const REQUEST_CANCELLED = -32800;
