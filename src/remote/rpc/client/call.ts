import type { QueueEntry } from "../../wire/queue.js";
import type { Payload } from "../channels/channel.js";
import type { OutgoingCall } from "../wires/wire.js";

/** What `with` takes. */
export interface CallOptions {
  /** Seconds until a call rejects with `TimeoutError`, its time in the queue included. */
  timeout?: number | undefined;
  /** Rejects the calls with its reason. One that has been sent still runs. */
  signal?: AbortSignal | undefined;
}

/** What the caller awaits: the result, the result as a list, or only that the call was sent. */
export type CallKind = "call" | "list" | "notify";

/** A call from when it is made until it is settled. */
export class Call implements OutgoingCall {
  readonly id: number;
  readonly name: string;
  readonly kind: CallKind;
  readonly isBatched: boolean;
  readonly promise: Promise<unknown>;
  resolve!: (value: unknown) => void;
  reject!: (reason: unknown) => void;
  signal: AbortSignal | undefined;
  /** The ids of the functions among its arguments. */
  callbackIds: number[] | undefined;
  /** Both are set while it waits to be sent. */
  payload: Payload | undefined;
  entry: QueueEntry<Call> | undefined;

  constructor(id: number, name: string, kind: CallKind, isBatched: boolean) {
    this.id = id;
    this.name = name;
    this.kind = kind;
    this.isBatched = isBatched;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  get isNotification(): boolean {
    return this.kind === "notify";
  }
}
