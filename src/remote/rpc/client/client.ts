import {
  checkAbortSignal,
  checkFunction,
  checkInterval,
  checkObject,
  wrongType,
} from "../../../common/arguments.js";
import type { AnyProcedures, ArgumentsOf, ProcedureName, Remote, ResultOf } from "../types.js";
import type { Params } from "../wires/wire.js";
import type { CallKind, CallOptions } from "./call.js";
import type { ClientSession } from "./session.js";

/**
 * The ways to call. Each rejects with `RemoteError` if the procedure fails, `TimeoutError`,
 * `ConnectionError`, `ProtocolError` for a message over a limit, or `TypeError` for arguments that
 * the wire cannot carry. None throws, and none is ever sent twice.
 */
export interface Caller<Procedures = AnyProcedures> {
  /** The procedures as methods: `remote.add(2, 3)` is `call("add", 2, 3)`. */
  readonly remote: Remote<Procedures>;
  /**
   * Calls a procedure. Functions anywhere in the arguments become callbacks, which are held until
   * the server releases them. Of Perl's list, one value comes as itself and several as an array.
   */
  call<Name extends ProcedureName<Procedures>>(
    name: Name,
    ...args: ArgumentsOf<Procedures[Name]>
  ): Promise<ResultOf<Procedures[Name]>>;
  /** Like `call`, but always gives Perl's whole list. On other wires, that has the one result. */
  callList<Name extends ProcedureName<Procedures>>(
    name: Name,
    ...args: ArgumentsOf<Procedures[Name]>
  ): Promise<unknown[]>;
  /** Like `call`, with JSON-RPC's parameters by name. Perl gets a flat list of keys and values. */
  callNamed<Name extends ProcedureName<Procedures>>(
    name: Name,
    params: ArgumentsOf<Procedures[Name]>[0] & object,
  ): Promise<ResultOf<Procedures[Name]>>;
  /** Calls without asking for an answer. Resolves once the transport has taken the message. */
  notify<Name extends ProcedureName<Procedures>>(
    name: Name,
    ...args: ArgumentsOf<Procedures[Name]>
  ): Promise<void>;
  /** The same ways to call, with another timeout or signal. Throws for a bad option. */
  with(options: CallOptions): Caller<Procedures>;
}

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

export function checkCallOptions({ timeout, signal }: CallOptions, caller: string): void {
  if (timeout !== undefined) checkInterval(timeout, `${caller}: timeout`);
  if (signal !== undefined) checkAbortSignal(signal, `${caller}: signal`);
}

type Start = (name: string, params: Params, kind: CallKind) => Promise<unknown>;

function makeRemote(start: Start): Remote<AnyProcedures> {
  // Each method is made once, and from then on is found without the proxy.
  const maker = new Proxy(Object.create(null), {
    get(_target, name) {
      if (typeof name !== "string" || name === "then" || name === "toJSON") return undefined;
      const value = (...args: unknown[]) => start(name, args, "call");
      Reflect.defineProperty(remote, name, { value, configurable: true });
      return value;
    },
  });
  const remote = Object.create(maker);
  return remote;
}

function makeCaller(session: ClientSession, options: CallOptions): Caller {
  const start: Start = (name, params, kind) =>
    typeof name === "string"
      ? session.start(name, params, kind, options)
      : Promise.reject(wrongType("call: name", "a string", name));
  let remote: Remote<AnyProcedures> | undefined;

  return {
    get remote() {
      remote ??= makeRemote(start);
      return remote;
    },
    call: (name, ...args) => start(name, args, "call"),
    callList: (name, ...args) => start(name, args, "list") as Promise<unknown[]>,
    callNamed: (name, params) =>
      Object.prototype.toString.call(params) === "[object Object]"
        ? start(name, params as Params, "call")
        : Promise.reject(wrongType("callNamed: params", "a plain object", params)),
    notify: (name, ...args) => start(name, args, "notify") as Promise<void>,
    with(changes) {
      checkObject(changes, "with: options");
      checkCallOptions(changes, "with");
      const { timeout = options.timeout, signal = options.signal } = changes;
      return makeCaller(session, { timeout, signal });
    },
  };
}

export function makeClient(session: ClientSession, options: CallOptions): Client {
  const caller = makeCaller(session, options);
  async function disconnect(): Promise<void> {
    session.disconnect();
    await session.closed;
  }

  return {
    ...caller,
    get hasRequests() {
      return session.calls.size > 0;
    },
    get hasCoderefs() {
      return session.functions.size > 0;
    },
    closed: session.closed,
    batch(makeCalls) {
      checkFunction(makeCalls, "batch: makeCalls");
      return session.outbox.gather(makeCalls);
    },
    idle: () => session.idle(),
    dumpRequests: () =>
      Array.from(
        session.calls.values(),
        ({ id, name, entry }) => `#${id} ${name}: ${entry ? "waiting to be sent" : "sent"}`,
      ).join("\n"),
    disconnect,
    [Symbol.asyncDispose]: disconnect,
  };
}
