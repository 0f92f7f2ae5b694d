// A client's state and its ways of waiting. Arguments have been checked by the time they get here.

import type { Cleanup } from "evwasm";
import { loopDestroyed } from "../../wire/deadline.js";
import {
  type ConnectionError,
  ProtocolError,
  type RpcError,
  TimeoutError,
} from "../../wire/errors.js";
import type { LoopLease } from "../../wire/loop-lease.js";
import { Wait, type WaitLimits, Waits } from "../../wire/waits.js";
import type { Bus } from "../bus/bus.js";
import { token } from "../subjects.js";
import { Call, describeTarget, type PickResult, type Target } from "./call.js";
import { Dispatcher } from "./dispatcher.js";
import { type Addressee, Line } from "./line.js";
import { Mailboxes } from "./mailboxes.js";
import type { ClientSettings } from "./options.js";
import { type Reply, readReply } from "./replies.js";

/** The receive protocol whose replies the receiver moves to the queue. */
export const RECEIVE_PROTOCOL_ASYNC = "evwasm-receive-async";

export class Session {
  readonly line: Line;
  readonly dispatcher: Dispatcher;
  readonly mailboxes: Mailboxes;
  /** Calls and broadcasts, which fail whenever the bus may have lost a message. */
  readonly calls: Waits;
  /** What else is awaited, which fails only when the client closes. */
  readonly #pauses: Waits;
  readonly #lease: LoopLease;
  readonly #cleanup: Cleanup;
  readonly #stopObserving: () => void;
  #closedBy: ConnectionError | undefined;

  constructor(bus: Bus, settings: ClientSettings, lease: LoopLease) {
    const { loop } = lease;
    // First, because it throws on a destroyed loop, and nothing is to be undone yet.
    this.#cleanup = loop.cleanup(() => this.close(loopDestroyed()));
    this.#lease = lease;
    this.calls = new Waits(loop, (isWaiting) => {
      this.dispatcher.keepalive = isWaiting;
    });
    this.#pauses = new Waits(loop);
    this.mailboxes = new Mailboxes(settings.maxReplies, token(RECEIVE_PROTOCOL_ASYNC));
    this.line = new Line(bus, loop, settings, (box, bytes) => {
      const reply = this.isOpen && readReply(this.line.messages, bytes);
      if (reply) this.mailboxes.offer(box, reply);
    });
    this.dispatcher = new Dispatcher(this.line);
    this.#stopObserving = bus.observe(
      (error, ended) => (ended ? this.close(error) : this.#failCalls(error)),
      (refusal, subject) => this.#refused(refusal, subject),
    );
  }

  get isOpen(): boolean {
    return this.#closedBy === undefined;
  }

  assertOpen(): void {
    if (this.#closedBy) throw this.#closedBy;
  }

  call(target: Target, bytes: Uint8Array, timeout: number, signal?: AbortSignal): Call {
    this.#assertMayCall();
    const onTimeout = () => {
      const fate = call.isSent ? "may have run" : "has not run";
      const text = `no reply from ${describeTarget(target)} within ${timeout} s`;
      call.reject(new TimeoutError(`${text}, and the call ${fate}`));
    };
    const call = new Call(this.calls, { timeout, signal, onTimeout }, target, bytes);
    this.dispatcher.place(call);
    return call;
  }

  /** Resolves with the host that accepts it. From then on, any outcome goes to the mailbox. */
  callAsync(target: Target, bytes: Uint8Array, box: string | undefined): Promise<number> {
    const { mailboxes } = this;
    this.#assertMayCall();
    if (box !== undefined) mailboxes.reserve();
    const call = this.call(target, bytes, Infinity);
    const settle = (reply: Reply | undefined) => box !== undefined && mailboxes.settle(box, reply);

    return new Promise((resolve, reject) => {
      let senderId: number | undefined;
      call.onAck = (receiverId) => {
        senderId = receiverId;
        resolve(receiverId);
      };
      call.promise.then(
        ({ result, receiverId }: PickResult) => settle({ message: result, senderId: receiverId }),
        (error: RpcError) => {
          settle(senderId === undefined ? undefined : { error, senderId });
          reject(error);
        },
      );
    });
  }

  broadcast(
    protocol: string,
    bytes: Uint8Array,
    timeout: number,
    signal: AbortSignal | undefined,
  ): Promise<Reply[]> {
    this.#assertMayCall();
    const { line } = this;
    const { maxReplies } = line.settings;
    const replies: Reply[] = [];
    const onTimeout = () => wait.resolve(replies);
    const wait: Wait<Reply[]> = new Wait(this.calls, { timeout, signal, onTimeout });
    const subject = line.subjects.all(protocol);
    const tag = this.#openBroadcast(wait, subject, (received) => {
      const reply = received && readReply(line.messages, received);
      if (reply && replies.push(reply) > maxReplies) {
        wait.reject(new ProtocolError(`a broadcast had over ${maxReplies} replies (maxReplies)`));
      }
    });
    line.bus.publish(subject, bytes, line.replySubject(tag));
    return wait.promise;
  }

  /** It counts as a call until the bus has taken it, which holds back a sender that is too fast. */
  broadcastAsync(protocol: string, bytes: Uint8Array, box: string | undefined): Promise<void> {
    this.#assertMayCall();
    if (box !== undefined) this.mailboxes.assertRoom();
    const { line } = this;
    const replyTo = box === undefined ? undefined : line.mailboxSubject(box);
    const wait = new Wait<void>(this.calls);
    const subject = line.subjects.all(protocol);
    this.#openBroadcast(wait, subject, () => {});
    line.bus.publish(subject, bytes, replyTo);
    line.bus.flush().then(
      () => wait.resolve(),
      (error) => wait.reject(error),
    );
    return wait.promise;
  }

  /** A wait that only its own limits or the client's closing can reject. */
  pause<Value = void>(limits: WaitLimits): Wait<Value> {
    this.assertOpen();
    return new Wait(this.#pauses, limits);
  }

  close(reason: ConnectionError): void {
    if (this.#closedBy) return;
    this.#closedBy = reason;
    this.#failCalls(reason);
    this.#pauses.rejectAll(reason);
    this.line.subscription.cancel();
    this.#stopObserving();
    this.#cleanup.stop();
    this.#lease.release();
  }

  /** Returns the tag for its replies. It fails if the bus refuses its subject. */
  #openBroadcast<Value>(wait: Wait<Value>, subject: string, receive: Addressee["receive"]): number {
    const tag = this.line.open({
      receive,
      refused(refusedSubject, refusal) {
        if (refusedSubject === subject) wait.reject(refusal);
      },
    });
    wait.onEnd = () => this.line.close(tag);
    return tag;
  }

  #refused(refusal: ConnectionError, subject: string | undefined): void {
    if (subject !== undefined) this.line.announceRefusal(subject, refusal);
    else if (this.line.subscription.refusal === refusal) this.#failCalls(refusal);
  }

  #failCalls(reason: ConnectionError): void {
    this.calls.rejectAll(reason);
    this.dispatcher.sweep();
  }

  #assertMayCall(): void {
    this.assertOpen();
    this.line.bus.assertConnected();
    const { refusal } = this.line.subscription;
    if (refusal) throw refusal;
    const { maxCalls } = this.line.settings;
    if (this.calls.size >= maxCalls) {
      throw new ProtocolError(
        `${maxCalls} calls are under way (maxCalls), and this one has not run`,
      );
    }
  }
}
