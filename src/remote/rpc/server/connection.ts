// How a new session gets its procedures, and what those see of it.

import { checkInterval } from "../../../common/arguments.js";
import { warnOfUnknownKeys } from "../../../common/option-keys.js";
import { isThenable } from "../../../common/thenable.js";
import { isPlainObject } from "../../wire/codecs/containers.js";
import { ConnectionError } from "../../wire/errors.js";
import { ownFunctions } from "../../wire/user-code.js";
import { type Caller, makeCaller } from "../client/caller.js";
import type { Calls } from "../client/calls.js";
import type { Peer } from "../peer.js";
import type { Session } from "../session.js";
import type { AnyProcedures } from "../types.js";
import type { ProcedureTable } from "./dispatcher.js";

/**
 * A server's end of one connection. `Procedures` is the type of those that the client offers. Over
 * HTTP, each request is a connection. There and on Perl's wires, calls reject with `ProtocolError`.
 */
export interface Connection<Procedures = AnyProcedures> extends Caller<Procedures> {
  /** Who the client is. */
  readonly peer: Peer;
  /** Resolves when it has closed: with the reason, unless the server ended it. Never rejects. */
  readonly closed: Promise<Error | undefined>;
  /** Ends this connection, as `Server.close` ends them all. */
  close(options?: {
    /** Seconds for the calls already taken to be answered. Default: 0. */
    timeout?: number | undefined;
  }): Promise<void>;
}

/** Procedures for all connections, or a function that makes them for each, and may be async. */
export type Served<ClientProcedures = AnyProcedures> =
  ((connection: Connection<ClientProcedures>) => object) | object;

/** Gives a new session its procedures. Never throws. */
export type Greeter = (session: Session, peer: Peer) => void;

export function closeTimeoutOf(options: { timeout?: number | undefined }): number {
  warnOfUnknownKeys(options, ["timeout"], "close: options");
  const { timeout = 0 } = options;
  checkInterval(timeout, "close: timeout");
  return timeout;
}

/** A side that only calls may offer `{}`. Anything else without functions is a mistake. */
export function procedureTable(procedures: unknown, name: string): ProcedureTable {
  const isEmpty = isPlainObject(procedures) && Object.keys(procedures).length === 0;
  return isEmpty ? new Map() : ownFunctions(procedures as object, name);
}

/** Servers seldom await what they tell a client, and no client may crash one by leaving. */
function withIgnorableNotifications({ calls, context }: Session): Pick<Calls, "start"> {
  function report(error: unknown, name: string): void {
    if (error instanceof ConnectionError) return;
    if (context.onError) context.onError(error, undefined);
    else console.error(`evwasm/rpc: the notification ${name} was not sent:`, error);
  }
  return {
    start(name, params, kind, options) {
      const outcome = calls.start(name, params, kind, options);
      if (kind === "notify") outcome.catch((error) => report(error, name));
      return outcome;
    },
  };
}

function makeConnection(session: Session, peer: Peer, timeout: number | undefined): Connection {
  return {
    ...makeCaller(withIgnorableNotifications(session), { timeout }),
    peer,
    closed: session.closed,
    async close(options = {}) {
      session.finish(closeTimeoutOf(options));
      await session.closed;
    },
  };
}

/** Throws if `procedures` can never be served. `timeout` is for the calls to each client. */
export function makeGreeter(procedures: Served, caller: string, timeout?: number): Greeter {
  if (typeof procedures !== "function") {
    const table = ownFunctions(procedures, `${caller}: procedures`);
    return (session) => session.requests.serve(table);
  }
  if (timeout !== undefined) checkInterval(timeout, `${caller}: timeout`);
  return async (session, peer) => {
    try {
      let made: unknown = procedures(makeConnection(session, peer, timeout));
      if (isThenable(made)) made = await made;
      session.requests.serve(procedureTable(made, `${caller}: a connection's procedures`));
    } catch (error) {
      session.refuse(error);
    }
  };
}
