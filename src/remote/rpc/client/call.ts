import type { QueueEntry } from "../../wire/queue.js";
import type { Payload } from "../channels/channel.js";
import type { OutgoingCall } from "../wires/wire.js";

/** What `with` takes. */
export interface CallOptions {
  /** Seconds until a call rejects with `TimeoutError`, its time in the queue included. */
  timeout?: number | undefined;
  /** Rejects the calls with its reason. One that has been sent still runs, and is told. */
  signal?: AbortSignal | undefined;
}

/** What the caller awaits: the result, the result as a list, or only that the call was sent. */
export type CallKind = "call" | "list" | "notify";

/**
 * To note a stack at every call would cost more than all the rest of it. Instead, this takes one
 * where the engine can follow the promises to the functions that await them.
 */
async function throwWithCallersStack(error: Error): Promise<never> {
  // A promise that is resolved with this one takes a turn to subscribe, and is second in line.
  await undefined;
  await undefined;
  Error.captureStackTrace?.(error, throwWithCallersStack);
  throw error;
}

/** A call from when it is made until it is settled. */
export class Call implements OutgoingCall {
  readonly id: number;
  readonly name: string;
  readonly kind: CallKind;
  readonly isBatched: boolean;
  /** Whether the peer settles it. A notification is settled when sent, except over HTTP. */
  readonly isAwaited: boolean;
  readonly promise: Promise<unknown>;
  resolve!: (value: unknown) => void;
  reject!: (reason: unknown) => void;
  /** The ids of the functions among its arguments. */
  callbackIds: number[] | undefined;
  /** Both are set while it waits to be sent. */
  payload: Payload | undefined;
  entry: QueueEntry<Call> | undefined;
  /** The HTTP request that carries it, which is broken off once none of its calls is wanted. */
  post: { readonly unsettled: Set<Call>; abort(): void } | undefined;

  constructor(id: number, name: string, kind: CallKind, isBatched: boolean, isAwaited: boolean) {
    this.id = id;
    this.name = name;
    this.kind = kind;
    this.isBatched = isBatched;
    this.isAwaited = isAwaited;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  get isNotification(): boolean {
    return this.kind === "notify";
  }

  /** Rejects with an error that is this call's alone, whose stack then shows who awaits the call. */
  fail(error: Error): void {
    this.resolve(throwWithCallersStack(error));
  }
}
