// One connection, at either end. `Calls` are those that this side makes, and `Requests` are those
// that it serves. The session gives them the channel, and decides how the connection ends.
//
// The roles differ in little. A server tells a peer why it is sent away, and still answers one that
// has only finished writing. A client does neither.

import type { Timer } from "evwasm";
import { queueMicrotask } from "../../common/runtime-timers.js";
import { ConnectionError, ProtocolError } from "../wire/errors.js";
import {
  type Channel,
  type ChannelContext,
  type OpenChannel,
  type Payload,
  type Refusal,
  timerOrNow,
} from "./channels/channel.js";
import { Calls, type CallsLink } from "./client/calls.js";
import { toFailure } from "./server/failure.js";
import { Requests, type RequestsLink } from "./server/requests.js";
import { type Failure, PARSE_ERROR, type Wire } from "./wires/wire.js";

export interface SessionContext extends ChannelContext {
  readonly wire: Wire;
  /** The user's hook, if there is one. Never throws. */
  readonly onError: ((error: unknown, procedure: string | undefined) => void) | undefined;
}

/** While "finishing", no more requests are taken, but those that were are still answered. */
type State = "open" | "finishing" | "closing";

export class Session implements CallsLink, RequestsLink {
  readonly context: SessionContext;
  readonly channel: Channel;
  readonly calls: Calls;
  readonly requests: Requests;
  /** Resolves with the reason, unless this side asked for the end. */
  readonly closed: Promise<Error | undefined>;
  readonly #isServer: boolean;
  #state: State = "open";
  /** Set by whatever first began to end the connection. */
  #ending: { reason: Error | undefined } | undefined;
  #timer: Timer | undefined;
  /** Whether each call that finishes gives the others more time. */
  #isPatient = false;
  #hasEndedChannel = false;

  /** `onClose` is called when the connection has closed, just before `closed` resolves. */
  constructor(open: OpenChannel, context: SessionContext, onClose: () => void) {
    this.context = context;
    this.#isServer = context.role === "server";
    let onClosed!: (reason: Error | undefined) => void;
    this.closed = new Promise((resolve) => {
      onClosed = resolve;
    });
    this.channel = open({
      message: (payload, mayBeCut) => this.#receive(payload, mayBeCut),
      fault: (error) => this.fault(error),
      drain: () => this.#onDrain(),
      end: (awaitsAnswers) => this.#onPeerEnd(awaitsAnswers),
      close: (cause) => {
        this.#forgetAll(this.#lost(cause));
        this.#timer?.stop();
        onClose();
        onClosed(this.#ending?.reason);
      },
    });
    this.calls = new Calls(this, context);
    this.requests = new Requests(this, context, this.calls);
  }

  get takesRequests(): boolean {
    return this.#state === "open";
  }

  /** Takes no more requests, and closes when those it has are answered, or after `seconds`. */
  finish(seconds: number): void {
    this.#ending ??= { reason: undefined };
    if (seconds === 0) this.#close(this.#closedHere());
    else this.#finishWithin(seconds, false);
  }

  /** Throws for a message that cannot be read. */
  read(payload: Payload): void {
    this.requests.receive(payload);
    this.calls.outbox.pump();
  }

  send(payload: Payload): void {
    if (this.#state === "closing") return;
    const limit = this.context.settings.maxQueuedBytes;
    if (this.channel.congested && this.channel.unsentBytes > limit) {
      const error = new ProtocolError(
        `a ${this.#peerRole} is over ${limit} bytes behind (maxQueuedBytes)`,
      );
      this.#report(error);
      this.#forgetAll(error);
      this.channel.destroy();
    } else {
      this.channel.send(payload);
    }
  }

  onCallSent(): void {
    this.requests.resumeIfNeeded();
  }

  onFinished(): void {
    if (this.#isPatient) this.#timer?.set(this.context.settings.closeTimeout);
    this.#advance();
  }

  /** The peer has broken a rule. */
  fault(error: Error): void {
    if (this.#state === "closing") return;
    this.#report(error);
    this.#tell({ code: PARSE_ERROR, message: `Parse error: ${error.message}` }, "malformed");
    this.#close(error);
  }

  /** There are no procedures for this peer, because making them threw. */
  refuse(thrown: unknown): void {
    const { onError } = this.context;
    if (onError) onError(thrown, undefined);
    else console.error("evwasm/rpc: a connection was refused:", thrown);
    if (this.#state === "closing") return;
    const failure = toFailure(thrown);
    this.#tell(failure, "unwelcome");
    const message = `the connection was refused: ${failure.message}`;
    this.#close(new ConnectionError(message, { cause: thrown }), true);
  }

  get #peerRole(): string {
    return this.#isServer ? "client" : "server";
  }

  #closedHere(): Error {
    return new ConnectionError(
      this.#isServer ? "the server has closed the connection" : "the client has disconnected",
    );
  }

  #lost(cause?: Error): Error {
    const how = cause ? `: ${cause.message}` : ` by the ${this.#peerRole}`;
    return new ConnectionError(`the connection was closed${how}`, cause && { cause });
  }

  #receive(payload: Payload, mayBeCut = false): void {
    if (this.#state === "closing") return;
    try {
      this.read(payload);
    } catch (error) {
      // What comes too late to be run must not cost the answers that are still owed.
      if (!mayBeCut && this.#state === "open") this.fault(error as Error);
    }
  }

  #advance(): void {
    this.requests.advance();
    // An answer is not given until the peer has read it.
    if (this.#state !== "finishing" || this.channel.congested) return;
    if (this.requests.isIdle) this.#close(this.#closedHere());
  }

  /** The peer's calls go first, or a busy caller on this side could keep them waiting for ever. */
  #onDrain(): void {
    this.requests.onDrain();
    this.calls.outbox.pump();
    this.onFinished();
  }

  #onPeerEnd(awaitsAnswers = false): void {
    if (!this.#isServer) {
      // The calls fail at `close`, which may know more, such as a child's exit status.
      this.#closeChannel(false);
    } else if (awaitsAnswers) {
      if (this.#state === "open") this.finish(Infinity);
    } else {
      // The client may have left, or only finished writing, as `nc` does. There is no telling which.
      const reason = this.#lost();
      this.#ending ??= { reason };
      this.calls.end(reason);
      this.requests.releaseCallbacks();
      if (this.#state === "open") this.#finishWithin(this.context.settings.closeTimeout, true);
    }
  }

  #finishWithin(seconds: number, isPatient: boolean): void {
    if (this.#state === "closing") return;
    this.#state = "finishing";
    this.#isPatient = isPatient;
    this.#startTimer(seconds, () => this.#close(this.#closedHere()));
    // A procedure may be asking, and is still to be answered.
    queueMicrotask(() => this.#advance());
  }

  /** A peer that does not know of the end yet is still calling, and so the channel `lingers`. */
  #close(reason: Error, lingers = this.#state === "finishing" && !this.requests.isGone): void {
    if (this.#state === "closing") return;
    // A server cannot tell this end from that of a client that still waits for its answers.
    if (!this.#isServer) this.calls.cancelAll();
    this.#forgetAll(reason);
    this.#closeChannel(lingers);
  }

  #closeChannel(lingers: boolean): void {
    if (this.#hasEndedChannel) return;
    this.#hasEndedChannel = true;
    this.#startTimer(this.context.settings.closeTimeout, () => this.channel.destroy());
    this.channel.end(lingers);
  }

  #startTimer(seconds: number, expire: () => void): void {
    this.#timer?.stop();
    this.#timer = seconds === Infinity ? undefined : timerOrNow(this.context.loop, seconds, expire);
  }

  #forgetAll(reason: Error): void {
    this.#state = "closing";
    this.#isPatient = false;
    this.#ending ??= { reason };
    this.calls.end(reason);
    this.requests.end(this.#ending.reason ?? reason);
  }

  #tell(failure: Failure, refusal: Refusal): void {
    if (!this.#isServer) return;
    try {
      const lastWords = this.context.wire.encodeLastWords?.(failure);
      if (lastWords === undefined) return;
      if (this.channel.refuse) this.channel.refuse(lastWords, refusal);
      else this.send(lastWords);
    } catch {
      // The size limit is too small even for that.
    }
  }

  /** A client learns the reason from its calls and from `closed`. */
  #report(error: Error): void {
    if (this.#isServer) this.context.onError?.(error, undefined);
  }
}
