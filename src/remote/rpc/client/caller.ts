import { checkAbortSignal, checkInterval, wrongType } from "../../../common/arguments.js";
import { warnOfUnknownKeys } from "../../../common/option-keys.js";
import { isLocalName } from "../../wire/proxy-names.js";
import { CALL_KEYS } from "../option-keys.js";
import type { AnyProcedures, ArgumentsOf, ProcedureName, Remote, ResultOf } from "../types.js";
import type { Params } from "../wires/wire.js";
import type { CallKind, CallOptions } from "./call.js";
import type { Calls } from "./calls.js";

/**
 * The ways to call. Each rejects with `RemoteError` if the procedure fails, `TimeoutError`,
 * `ConnectionError`, `ProtocolError` for a message over a limit, or `TypeError` for arguments that
 * the wire cannot carry. None throws, and none ever runs twice.
 */
export interface Caller<Procedures = AnyProcedures> {
  /** The procedures as methods: `remote.add(2, 3)` is `call("add", 2, 3)`. */
  readonly remote: Remote<Procedures>;
  /**
   * Calls a procedure. Functions anywhere in the arguments become callbacks, which are held until
   * the peer releases them. Of Perl's list, one value comes as itself and several as an array.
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
  /** Like `notify`, with parameters by name. */
  notifyNamed<Name extends ProcedureName<Procedures>>(
    name: Name,
    params: ArgumentsOf<Procedures[Name]>[0] & object,
  ): Promise<void>;
  /** The same ways to call, with another timeout or signal. Throws for a bad option. */
  with(options: CallOptions): Caller<Procedures>;
}

export function checkCallOptions({ timeout, signal }: CallOptions, caller: string): void {
  if (timeout !== undefined) checkInterval(timeout, `${caller}: timeout`);
  if (signal !== undefined) checkAbortSignal(signal, `${caller}: signal`);
}

type Start = (name: string, params: Params, kind: CallKind) => Promise<unknown>;

function makeRemote(start: Start): Remote<AnyProcedures> {
  // Each method is made once, and from then on is found without the proxy.
  // Its target has a prototype, in which Node's `%s` looks for the owner of `toString`.
  const maker = new Proxy({} as object, {
    get(_target, name) {
      if (typeof name !== "string") return undefined;
      if (isLocalName(name)) return Reflect.get(Object.prototype, name);
      const value = (...args: unknown[]) => start(name, args, "call");
      Reflect.defineProperty(remote, name, { value, configurable: true });
      return value;
    },
  });
  const remote = Object.create(maker);
  return remote;
}

export function makeCaller(calls: Pick<Calls, "start">, options: CallOptions): Caller {
  const start: Start = (name, params, kind) =>
    typeof name === "string"
      ? calls.start(name, params, kind, options)
      : Promise.reject(wrongType("call: name", "a string", name));
  const startNamed = (name: string, params: object, kind: CallKind) =>
    Object.prototype.toString.call(params) === "[object Object]"
      ? start(name, params as Params, kind)
      : Promise.reject(wrongType(`${kind}Named: params`, "a plain object", params));
  let remote: Remote<AnyProcedures> | undefined;

  return {
    get remote() {
      remote ??= makeRemote(start);
      return remote;
    },
    call: (name, ...args) => start(name, args, "call"),
    callList: (name, ...args) => start(name, args, "list") as Promise<unknown[]>,
    callNamed: (name, params) => startNamed(name, params, "call"),
    notify: (name, ...args) => start(name, args, "notify") as Promise<void>,
    notifyNamed: (name, params) => startNamed(name, params, "notify") as Promise<void>,
    with(changes) {
      warnOfUnknownKeys(changes, CALL_KEYS, "with: options");
      checkCallOptions(changes, "with");
      const { timeout = options.timeout, signal = options.signal } = changes;
      return makeCaller(calls, { timeout, signal });
    },
  };
}
