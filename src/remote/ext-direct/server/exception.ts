import { messageOf } from "../../wire/user-code.js";
import type { Config } from "../config.js";
import type { CallId } from "../protocol.js";
import { report } from "../report.js";

/** Spelled as RPC::ExtDirect spells it, because pages that were written for that compare it. */
const GENERIC_MESSAGE = "An error has occured while processing request";

/** The argument of `new Exception()`. */
export interface ExceptionOptions {
  /** The call that failed. */
  call: CallId;
  /** What was thrown. */
  error: unknown;
  /** Whether the client may learn the cause. */
  verbose: boolean;
}

/**
 * The reply to a call that failed. Its public properties are what the client gets, so a subclass
 * may change `message`, or add properties.
 */
export class Exception implements CallId {
  /** Tells a client that this reply is no result. */
  readonly type = "exception";
  /** The client's number for the call. */
  readonly tid: number | string | null;
  /** The action's name. */
  readonly action: string | null;
  /** The method's name. */
  readonly method: string | null;
  /** The cause if exceptions are verbose, and otherwise a general text. */
  message: string;
  /** "Action->method" if exceptions are verbose, and otherwise "ExtDirect". */
  where: string;

  constructor({ call, error, verbose }: ExceptionOptions) {
    this.tid = call.tid;
    this.action = call.action;
    this.method = call.method;
    this.message = verbose ? messageOf(error) : GENERIC_MESSAGE;
    this.where = verbose && call.action !== null ? `${call.action}->${call.method}` : "ExtDirect";
  }
}

/** Where a call failed. Each stage has its own `debug` and `exceptionClass` options. */
export type Stage = "Deserialize" | "Request" | "Serialize";

/** Of the configured class, or of the stock one if that fails. It can be written as JSON. */
export function createException(
  config: Config,
  stage: Stage,
  options: ExceptionOptions,
): Exception {
  try {
    const exception = new config[`exceptionClass${stage}`](options);
    // What a subclass adds must be JSON too.
    JSON.stringify(exception);
    return exception;
  } catch (failure) {
    report(config, failure, options.call);
    return new Exception(options);
  }
}
