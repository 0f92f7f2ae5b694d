import type { ReservedName } from "../../wire/proxy-names.js";

declare const remote: unique symbol;

/**
 * An object on the server. Disposing of it releases it there, and later calls reject. One that is
 * dropped is released when the collector finds it, or at `disconnect()`.
 */
export interface RemoteObject extends Disposable, AsyncDisposable {
  /** Its class's name, after `classMap`. */
  readonly [Symbol.toStringTag]: string;
  /** Exists in the type alone, so that no other object passes for a remote one. */
  readonly [remote]: true;
}

/**
 * A remote object whose methods `Methods` describes as if they were local. Each returns a promise
 * here. Declare an object among the arguments or results as `Remote<...>` too.
 */
export type Remote<Methods = Record<string, (...args: unknown[]) => unknown>> = RemoteObject & {
  readonly [Name in keyof Methods as Exclude<Name, ReservedName>]: Methods[Name] extends (
    ...args: infer Args
  ) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

/** The constructors of a remote class, such as `{ new: (label: string) => Box }`, made remote. */
export type RemoteClass<Constructors = Record<string, (...args: unknown[]) => Remote>> = {
  readonly [Name in keyof Constructors as Exclude<Name, ReservedName>]: Constructors[Name] extends (
    ...args: infer Args
  ) => infer Made
    ? (...args: Args) => Promise<Made extends RemoteObject ? Made : Remote<Made>>
    : never;
};

/** What a client knows of its server's classes unless it is told more. */
export type UnknownClasses = Record<string, Record<string, (...args: unknown[]) => Remote>>;
