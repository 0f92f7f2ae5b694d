// The failures that all the RPC systems share.

/** The base class of every RPC failure. */
export class RpcError extends Error {
  /** The name of the class, which survives minifying. */
  override readonly name: string = "RpcError";
}

/** The options of a `RemoteError`. */
export interface RemoteErrorOptions extends ErrorOptions {
  /** Becomes the error's `code`. `evwasm/rpc` sends one that is no integer as -32000. */
  code?: number | string | undefined;
  /** Becomes the error's `data`. To reach a caller, it must be a value that the wire can carry. */
  data?: unknown;
}

/** The peer received the call, and answered with a failure. */
export class RemoteError extends RpcError {
  /** The name of the class, which survives minifying. */
  override readonly name: string = "RemoteError";
  /** The protocol's code for the failure, where it has codes. */
  readonly code: number | string | undefined;
  /** What the peer sent beside the message. */
  readonly data: unknown;

  constructor(message: string, options: RemoteErrorOptions = {}) {
    super(message, options);
    this.code = options.code;
    this.data = options.data;
  }
}

/** No answer came in time. The call may still have run. */
export class TimeoutError extends RpcError {
  /** The name of the class, which survives minifying. */
  override readonly name: string = "TimeoutError";
}

/** The connection could not be made, or it ended. A call that was under way may still have run. */
export class ConnectionError extends RpcError {
  /** The name of the class, which survives minifying. */
  override readonly name: string = "ConnectionError";
}

/** A message broke the protocol's rules, or one of the limits. */
export class ProtocolError extends RpcError {
  /** The name of the class, which survives minifying. */
  override readonly name: string = "ProtocolError";
}
