import { checkFunction } from "../../../common/arguments.js";
import type { Session } from "../session.js";
import type { AnyProcedures } from "../types.js";
import type { CallOptions } from "./call.js";
import { type Caller, makeCaller } from "./caller.js";

/** A connection to a server. It stays open until `disconnect()`, or until the server ends it. */
export interface Client<Procedures = AnyProcedures> extends Caller<Procedures>, AsyncDisposable {
  /** Whether any call is still to be sent or answered. */
  readonly hasRequests: boolean;
  /** Whether the server still holds any function that it was given. */
  readonly hasCoderefs: boolean;
  /** Resolves when all is closed: with the reason, unless that was `disconnect()`. Never rejects. */
  readonly closed: Promise<Error | undefined>;
  /** Sends the calls that `makeCalls` makes before it returns as one batch. Returns its result. */
  batch<const Result>(makeCalls: () => Result): Result;
  /** Resolves once neither `hasRequests` nor `hasCoderefs` is true, as after any disconnect. */
  idle(): Promise<void>;
  /** A line for each call that is not settled. For debugging: the form may change. */
  dumpRequests(): string;
  /**
   * Ends the connection. Waiting and later calls reject with `ConnectionError`. Resolves when the
   * target is closed, and a child process or worker is gone. Never rejects, and can be repeated.
   */
  disconnect(): Promise<void>;
}

export function makeClient(session: Session, options: CallOptions): Client {
  const { calls } = session;
  async function disconnect(): Promise<void> {
    session.finish(0);
    await session.closed;
  }

  return {
    ...makeCaller(calls, options),
    get hasRequests() {
      return calls.unsettled.size > 0;
    },
    get hasCoderefs() {
      return calls.functions.size > 0;
    },
    closed: session.closed,
    batch(makeCalls) {
      checkFunction(makeCalls, "batch: makeCalls");
      return calls.outbox.gather(makeCalls);
    },
    idle: () => calls.idle(),
    dumpRequests: () =>
      Array.from(
        calls.unsettled.values(),
        ({ id, name, entry }) => `#${id} ${name}: ${entry ? "waiting to be sent" : "sent"}`,
      ).join("\n"),
    disconnect,
    [Symbol.asyncDispose]: disconnect,
  };
}
