// The calls that a session makes. They and their callbacks draw their ids from one counter, because
// Perl's 1.x tells their messages apart by id alone.

import { isThenable } from "../../../common/thenable.js";
import { Deadlines } from "../../wire/deadline.js";
import {
  ConnectionError,
  ProtocolError,
  type RemoteError,
  TimeoutError,
} from "../../wire/errors.js";
import { encodeCancellation } from "../cancellation.js";
import type { Channel, Payload } from "../channels/channel.js";
import { oneWayReason } from "../options.js";
import type { SessionContext } from "../session.js";
import type { ClientInbox, KeepFunction, LocalFunction, Params } from "../wires/wire.js";
import { Call, type CallKind, type CallOptions } from "./call.js";
import { Outbox, type OutboxLink } from "./outbox.js";

/** Perl's ids have 31 bits, and these stay small integers for every engine. */
const LAST_ID = 2 ** 30 - 1;

/** What calls need of their session. */
export interface CallsLink {
  readonly channel: Channel;
  /** Throws for a message that cannot be read. */
  read(payload: Payload): void;
  onCallSent(): void;
}

function describe({ name }: Call): string {
  return `the call of ${JSON.stringify(name)}`;
}

export class Calls implements ClientInbox, OutboxLink {
  readonly unsettled = new Map<unknown, Call>();
  readonly functions = new Map<unknown, LocalFunction>();
  readonly outbox: Outbox;
  readonly #link: CallsLink;
  readonly #context: SessionContext;
  readonly #channel: Channel;
  readonly #deadlines: Deadlines<Call>;
  /** Why this side can make no calls at all, if it cannot. */
  readonly #oneWayReason: string | undefined;
  #lastId = 0;
  /** The call whose arguments are being encoded. */
  #encoding: Call | undefined;
  readonly #idleWaiters: (() => void)[] = [];
  /** Why calls are no longer taken. */
  #ending: Error | undefined;

  constructor(link: CallsLink, context: SessionContext) {
    this.#link = link;
    this.#context = context;
    this.#channel = link.channel;
    this.#oneWayReason = context.role === "server" ? oneWayReason(context.settings) : undefined;
    this.#deadlines = new Deadlines(context.loop, {
      timedOut: (call, seconds) => this.#onTimeout(call, seconds),
      giveUp: (calls, reason) => this.#giveUp(calls, reason),
    });
    this.outbox = new Outbox(this, context.wire, context.settings);
  }

  get congested(): boolean {
    return this.#channel.congested;
  }

  get awaitsAnswers(): boolean {
    return this.outbox.inFlight > 0;
  }

  start(name: string, params: Params, kind: CallKind, options: CallOptions): Promise<unknown> {
    const isAwaited = kind !== "notify" || this.#channel.post !== undefined;
    const call = new Call(this.#nextId(), name, kind, this.outbox.isGathering, isAwaited);
    const { timeout = Infinity, signal } = options;
    const outer = this.#encoding;
    try {
      if (this.#oneWayReason) throw new ProtocolError(this.#oneWayReason);
      this.#encoding = call;
      const payload = this.#context.wire.encodeCall(call, params, this.#keep);
      if (this.#ending) throw this.#refusal(this.#ending);
      this.#deadlines.start(call, timeout, signal);
      this.unsettled.set(call.id, call);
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

  transmit(payload: Payload, calls: Call | Call[], isAlone: boolean): void {
    if (this.#channel.post) {
      this.#post(payload, [calls].flat());
      return;
    }
    if (!Array.isArray(calls)) this.#onSent(calls);
    else for (const call of calls) this.#onSent(call);
    this.#channel.send(payload, isAlone);
    this.#link.onCallSent();
  }

  idle(): Promise<void> {
    return new Promise((resolve) => {
      this.#idleWaiters.push(resolve);
      this.#checkIdle();
    });
  }

  /** Tells the peer that no call which it has is wanted any more. */
  cancelAll(): void {
    for (const call of this.unsettled.values()) if (!call.entry) this.#cancel(call);
  }

  /** Rejects waiting and later calls. A notification that is on its way over HTTP may still arrive. */
  end(reason: Error): void {
    if (this.#ending) return;
    this.#ending = reason;
    this.functions.clear();
    for (const call of [...this.unsettled.values()]) {
      if (!(call.isNotification && call.post)) this.#reject(call, reason);
    }
    this.#checkIdle();
  }

  isAwaited(id: unknown): boolean {
    return this.unsettled.has(id);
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
    this.#takeAnswered(id)?.fail(error);
  }

  callback(id: unknown, args: unknown[]): void {
    try {
      const result = this.functions.get(id)?.(...args);
      if (isThenable(result)) result.then(undefined, this.#reportCallback);
    } catch (error) {
      this.#reportCallback(error);
    }
  }

  release(id: unknown): void {
    this.functions.delete(id);
    this.#checkIdle();
  }

  readonly #reportCallback = (error: unknown): void => {
    const { onError } = this.#context;
    if (onError) onError(error, undefined);
    else console.error("evwasm/rpc: a callback failed:", error);
  };

  readonly #keep: KeepFunction = (local, where) => {
    if (this.#context.settings.isHttp) {
      throw new TypeError(`${where?.()} is a callback, which HTTP cannot carry: use a WebSocket`);
    }
    const id = this.#nextId();
    const call = this.#encoding as Call;
    call.callbackIds ??= [];
    call.callbackIds.push(id);
    this.functions.set(id, local);
    return id;
  };

  #nextId(): number {
    do this.#lastId = this.#lastId === LAST_ID ? 1 : this.#lastId + 1;
    while (this.unsettled.has(this.#lastId) || this.functions.has(this.#lastId));
    return this.#lastId;
  }

  #refusal(ending: Error): Error {
    const reason = ending instanceof ConnectionError ? "" : "the connection was closed: ";
    return new ConnectionError(reason + ending.message, { cause: ending });
  }

  #onSent(call: Call): void {
    if (call.isAwaited) return;
    this.#forget(call);
    call.resolve(undefined);
  }

  /** Over HTTP, a failure of the request or of its reply costs only the calls that it carried. */
  #post(payload: Payload, calls: Call[]): void {
    const post = { unsettled: new Set(calls), abort() {} };
    for (const call of calls) call.post = post;
    const done = (error: Error | undefined) => {
      post.abort = () => {};
      for (const call of post.unsettled) {
        if (call.isNotification && !error) this.result(call.id, undefined);
        else
          this.#reject(
            call,
            error ?? new ProtocolError(`${describe(call)} got no answer in its reply`),
          );
      }
      this.outbox.pump();
    };
    const message = (reply: Payload) => this.#link.read(reply);
    post.abort = this.#channel.post?.(payload, { message, done }) as () => void;
  }

  /** An answer to a call that has timed out, or to a notification, finds nothing. */
  #takeAnswered(id: unknown): Call | undefined {
    const call = this.unsettled.get(id);
    if (!call || call.entry) return undefined;
    this.outbox.remove(call);
    this.#forget(call);
    return call;
  }

  #onTimeout(call: Call, seconds: number): void {
    const outcome = call.entry ? "could not be sent" : "got no answer";
    this.#giveUp([call], new TimeoutError(`${describe(call)} ${outcome} within ${seconds} s`));
  }

  #giveUp(calls: Call[], reason: unknown): void {
    const sent = calls.filter((call) => !call.entry);
    for (const call of calls) this.#reject(call, reason);
    // Only now, since a stream in memory can answer before `send` returns.
    for (const call of sent) this.#cancel(call);
    this.outbox.pump();
  }

  /** It passes the calls that wait to be sent, since it may be what makes room for them. */
  #cancel(call: Call): void {
    const { wire, settings } = this.#context;
    if (settings.cancellation === "none" || call.isNotification) return;
    try {
      this.#channel.send(encodeCancellation(wire, settings.cancellation, call.id));
    } catch {
      // The limits are too small even for that.
    }
  }

  #reject(call: Call, reason: unknown): void {
    // The peer releases the functions of a call that it has seen.
    if (call.entry) this.#dropFunctions(call);
    this.outbox.remove(call);
    this.#forget(call);
    call.reject(reason);
    if (call.post?.unsettled.size === 0) call.post.abort();
  }

  #dropFunctions(call: Call): void {
    for (const id of call.callbackIds ?? []) this.functions.delete(id);
  }

  #forget(call: Call): void {
    this.unsettled.delete(call.id);
    call.post?.unsettled.delete(call);
    this.#deadlines.stop(call);
    this.#checkIdle();
  }

  #checkIdle(): void {
    if (this.#idleWaiters.length === 0 || this.unsettled.size + this.functions.size > 0) return;
    for (const resolve of this.#idleWaiters.splice(0)) resolve();
  }
}
