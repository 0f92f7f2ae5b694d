// How procedures look from the other end.

import type { LocalName } from "../wire/proxy-names.js";

/** A function that the client passed, as a procedure receives it. Calls go one way. */
export interface RemoteCallback<Args extends unknown[] = unknown[]> extends Disposable {
  /**
   * Calls the client's function. The promise resolves when the connection can take more, and
   * rejects once the callback is released or the client has gone; it is safe to ignore. Arguments
   * that the wire cannot carry throw at once.
   */
  (...args: Args): Promise<void>;
  /** Lets the client forget the function. A second release does nothing. */
  release(): void;
  /** Whether it was released, or its client has gone. */
  readonly released: boolean;
}

type AnyFunction = (...args: never[]) => unknown;

/** What a client is typed with when it is not told the server's procedures. */
export type AnyProcedures = Record<string, (...args: unknown[]) => unknown>;

/** The names in `Procedures` that can be called. */
export type ProcedureName<Procedures> = {
  [Name in keyof Procedures]-?: Procedures[Name] extends AnyFunction ? Name : never;
}[keyof Procedures] &
  string;

/** A value as the client gives it: with a plain function for each `RemoteCallback`. */
type Given<Value> =
  Value extends RemoteCallback<infer Args>
    ? (...args: Args) => unknown
    : Value extends AnyFunction | ArrayBufferView | Date | RegExp
      ? Value
      : Value extends ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>
        ? Value
        : Value extends object
          ? { [Key in keyof Value]: Given<Value[Key]> }
          : Value;

type GivenList<Args extends unknown[]> = { [Index in keyof Args]: Given<Args[Index]> };

/** The arguments that a client passes to a procedure. */
export type ArgumentsOf<Procedure> = Procedure extends (...args: infer Args) => unknown
  ? GivenList<Args>
  : never;

/** What a call of a procedure resolves to. */
export type ResultOf<Procedure> = Procedure extends (...args: never[]) => infer Result
  ? Awaited<Result>
  : never;

/** The procedures as methods. Names that the language calls, such as `toString`, are left out. */
export type Remote<Procedures> = {
  readonly [Name in Exclude<ProcedureName<Procedures>, LocalName>]: (
    ...args: ArgumentsOf<Procedures[Name]>
  ) => Promise<ResultOf<Procedures[Name]>>;
};
