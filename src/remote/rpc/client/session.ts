// The client's side of one connection. Calls and callbacks draw their ids from one counter,
// because Perl's 1.x tells their messages apart by id alone.

import type { Timer } from "evwasm";
import { isThenable } from "../../../common/thenable.js";
import { AbortGroups } from "../../wire/abort-groups.js";
import { ConnectionError, type RemoteError } from "../../wire/errors.js";
import {
  type Channel,
  type ChannelContext,
  type OpenChannel,
  type Payload,
  timerOrNow,
} from "../channels/channel.js";
import type { ClientInbox, LocalFunction, Params, Wire } from "../wires/wire.js";
import { Call, type CallKind, type CallOptions } from "./call.js";
import { Outbox } from "./outbox.js";
import { Timeouts } from "./timeouts.js";

/** Perl's ids have 31 bits, and these stay small integers for every engine. */
const LAST_ID = 2 ** 30 - 1;

export interface ClientContext extends ChannelContext {
  readonly wire: Wire;
  /** Never throws. */
  readonly onError: (error: unknown) => void;
  /** Called when the connection has closed, just before `closed` resolves. */
  readonly onClose: () => void;
}

export class ClientSession implements ClientInbox {
  readonly calls = new Map<unknown, Call>();
  readonly functions = new Map<unknown, LocalFunction>();
  readonly outbox: Outbox;
  readonly closed: Promise<Error | undefined>;
  readonly #context: ClientContext;
  readonly #channel: Channel;
  readonly #signals = new AbortGroups<Call>((calls, reason) => this.#abandon(calls, reason));
  readonly #timeouts: Timeouts;
  #lastId = 0;
  /** The call whose arguments are being encoded. */
  #encoding: Call | undefined;
  readonly #idleWaiters: (() => void)[] = [];
  /** Why calls are no longer taken. */
  #ending: Error | undefined;
  #askedToEnd = false;
  #closeTimer: Timer | undefined;

  constructor(open: OpenChannel, context: ClientContext) {
    this.#context = context;
    this.#timeouts = new Timeouts(context.loop, (calls, reason) => this.#abandon(calls, reason));
    let onClosed!: (reason: Error | undefined) => void;
    this.closed = new Promise((resolve) => {
      onClosed = resolve;
    });
    this.#channel = open({
      message: (payload, mayBeCut) => this.#receive(payload, mayBeCut),
      fault: (error) => this.#end(error),
      drain: () => this.outbox.pump(),
      // The calls fail at `close`, which may know more, such as a child's exit status.
      end: () => this.#closeChannel(),
      close: (cause) => {
        const message = `the connection was closed${cause ? `: ${cause.message}` : " by the server"}`;
        this.#rejectAll(new ConnectionError(message, cause && { cause }));
        this.#closeTimer?.stop();
        context.onClose();
        onClosed(this.#askedToEnd ? undefined : this.#ending);
      },
    });
    this.outbox = new Outbox(this.#channel, context.wire, context.settings, (notification) => {
      this.#forget(notification);
      notification.resolve(undefined);
    });
  }

  start(name: string, params: Params, kind: CallKind, options: CallOptions): Promise<unknown> {
    const call = new Call(this.#nextId(), name, kind, this.outbox.isGathering);
    const { timeout = Infinity, signal } = options;
    const outer = this.#encoding;
    try {
      this.#encoding = call;
      const payload = this.#context.wire.encodeCall(call, params, this.#keep);
      if (this.#ending) throw this.#refusal(this.#ending);
      if (signal?.aborted) throw signal.reason;
      this.calls.set(call.id, call);
      if (timeout !== Infinity) this.#timeouts.start(call, timeout);
      if (signal) this.#signals.add(signal, call);
      call.signal = signal;
      this.outbox.add(call, payload);
    } catch (error) {
      this.#dropFunctions(call);
      this.#forget(call);
      call.reject(error);
    } finally {
      this.#encoding = outer;
    }
    return call.promise;
  }

  idle(): Promise<void> {
    return new Promise((resolve) => {
      this.#idleWaiters.push(resolve);
      this.#checkIdle();
    });
  }

  disconnect(): void {
    if (!this.#ending) this.#askedToEnd = true;
    this.#end(new ConnectionError("the client has disconnected"));
  }

  isCallback(id: unknown): boolean {
    return this.functions.has(id);
  }

  result(id: unknown, value: unknown): void {
    const call = this.#takeAnswered(id);
    call?.resolve(call.kind === "list" ? [value] : value);
  }

  values(id: unknown, values: unknown[]): void {
    const call = this.#takeAnswered(id);
    call?.resolve(call.kind === "list" || values.length > 1 ? values : values[0]);
  }

  failure(id: unknown, error: RemoteError): void {
    this.#takeAnswered(id)?.reject(error);
  }

  callback(id: unknown, args: unknown[]): void {
    const { onError } = this.#context;
    try {
      const result = this.functions.get(id)?.(...args);
      if (isThenable(result)) result.then(undefined, onError);
    } catch (error) {
      onError(error);
    }
  }

  release(id: unknown): void {
    this.functions.delete(id);
    this.#checkIdle();
  }

  readonly #keep = (local: LocalFunction): number => {
    const id = this.#nextId();
    const call = this.#encoding as Call;
    call.callbackIds ??= [];
    call.callbackIds.push(id);
    this.functions.set(id, local);
    return id;
  };

  #nextId(): number {
    do this.#lastId = this.#lastId === LAST_ID ? 1 : this.#lastId + 1;
    while (this.calls.has(this.#lastId) || this.functions.has(this.#lastId));
    return this.#lastId;
  }

  #refusal(ending: Error): Error {
    const reason = ending instanceof ConnectionError ? "" : "the connection was closed: ";
    return new ConnectionError(reason + ending.message, { cause: ending });
  }

  #receive(payload: Payload, mayBeCut = false): void {
    if (this.#ending) return;
    try {
      this.#context.wire.readFromServer(payload, this);
    } catch (error) {
      if (!mayBeCut) this.#end(error as Error);
    }
    this.outbox.pump();
  }

  /** An answer to a call that has timed out, or to a notification, finds nothing. */
  #takeAnswered(id: unknown): Call | undefined {
    const call = this.calls.get(id);
    if (!call || call.entry) return undefined;
    this.outbox.remove(call);
    this.#forget(call);
    return call;
  }

  #abandon(calls: Call[], reason: unknown): void {
    for (const call of calls) {
      // The server releases the functions of a call that it has seen.
      if (call.entry) this.#dropFunctions(call);
      this.outbox.remove(call);
      this.#forget(call);
      call.reject(reason);
    }
    this.outbox.pump();
  }

  #dropFunctions(call: Call): void {
    for (const id of call.callbackIds ?? []) this.functions.delete(id);
  }

  #forget(call: Call): void {
    this.calls.delete(call.id);
    this.#timeouts.stop(call);
    if (call.signal) this.#signals.remove(call.signal, call);
    this.#checkIdle();
  }

  #checkIdle(): void {
    if (this.#idleWaiters.length === 0 || this.calls.size + this.functions.size > 0) return;
    for (const resolve of this.#idleWaiters.splice(0)) resolve();
  }

  #rejectAll(reason: Error): void {
    if (this.#ending) return;
    this.#ending = reason;
    this.functions.clear();
    this.#abandon([...this.calls.values()], reason);
    this.#checkIdle();
  }

  #end(reason: Error): void {
    if (this.#ending) return;
    this.#rejectAll(reason);
    this.#closeChannel();
  }

  #closeChannel(): void {
    const { loop, settings } = this.#context;
    this.#closeTimer ??= timerOrNow(loop, settings.closeTimeout, () => this.#channel.destroy());
    this.#channel.end();
  }
}
