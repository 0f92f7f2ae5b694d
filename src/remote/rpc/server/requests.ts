// The calls that a session serves.
//
// Requests start in the order that they came, and only while the peer is reading and few enough are
// running. Others wait, and once enough of them do, the peer is held back. Reading goes on until
// then, since that is the only way to notice that a peer has left. Answers and cancellations never
// wait behind requests, because running procedures may be waiting for them.

import { ProtocolError } from "../../wire/errors.js";
import { Queue } from "../../wire/queue.js";
import { readCancellation } from "../cancellation.js";
import { type Channel, type Payload, weightOf } from "../channels/channel.js";
import type { SessionContext } from "../session.js";
import type { RemoteCallback } from "../types.js";
import type { ClientInbox, Request } from "../wires/wire.js";
import {
  type CallbackLink,
  clientGone,
  forgetCallbacks,
  ignorable,
  makeCallback,
} from "./callbacks.js";
import { Dispatcher, type ProcedureTable, type ReplyLink } from "./dispatcher.js";

const READ_AHEAD_BYTES = 256 * 1024;

/** What requests need of their session. */
export interface RequestsLink extends ReplyLink {
  readonly channel: Channel;
  readonly takesRequests: boolean;
}

/** One request, or a batch. */
type Message = Request | Request[];

/** Past the read-ahead, a message waits as its payload, which is far smaller than its values. */
type Waiting = { readonly weight: number } & ({ message: Message } | { payload: Payload });

/** For a message whose requests will not run as they are. */
const adoptNothing = () => null as unknown as RemoteCallback;

const isNotification = ({ id }: Request) => id === undefined;

function hasNoAnswer(message: Message): boolean {
  return Array.isArray(message) ? message.every(isNotification) : isNotification(message);
}

export class Requests implements CallbackLink {
  isGone = false;
  heldCallbacks = 0;
  readonly #link: RequestsLink;
  readonly #context: SessionContext;
  readonly #answers: ClientInbox;
  readonly #dispatcher: Dispatcher;
  readonly #inbox = new Queue<Waiting>();
  #inboxBytes = 0;
  /** The first of the inbox, once it has been decoded and then found no room. */
  #held: Message | undefined;
  #callbacksInMessage = 0;
  /** Ids whose release waits for the channel. One request can bring a great many at once. */
  readonly #releases: unknown[] = [];
  #paused = false;
  #drained: { promise: Promise<void>; resolve(): void; reject(error: Error): void } | undefined;

  constructor(link: RequestsLink, context: SessionContext, answers: ClientInbox) {
    this.#link = link;
    this.#context = context;
    this.#answers = answers;
    this.#dispatcher = new Dispatcher(context, link);
  }

  get running(): number {
    return this.#dispatcher.running;
  }

  get isIdle(): boolean {
    return this.#inboxBytes + this.running === 0;
  }

  /** Requests wait until this is called. */
  serve(procedures: ProcedureTable): void {
    this.#dispatcher.procedures = procedures;
    if (this.#inboxBytes > 0) this.#link.onFinished();
  }

  /** Takes any message, and passes answers on. Throws `ProtocolError` if it breaks a rule. */
  receive(payload: Payload): void {
    const isKeptDecoded = this.#link.takesRequests && this.#inboxBytes < READ_AHEAD_BYTES;
    const message = this.#decode(payload, isKeptDecoded, this.#answers);
    if (message === undefined) return;
    if (!Array.isArray(message)) this.#heedCancellation(message);
    else for (const request of message) this.#heedCancellation(request);
    if (!this.#link.takesRequests) return;
    if (this.#inboxBytes === 0 && this.#hasRoom(message)) {
      this.#start(message);
      return;
    }

    const limit = this.#context.settings.maxQueuedBytes;
    // Only a peer that cannot be held back gets this far.
    if (this.#inboxBytes > Math.max(limit, 8 * READ_AHEAD_BYTES)) {
      throw new ProtocolError(`over ${limit} bytes of calls wait to run (maxQueuedBytes)`);
    }
    const weight = weightOf(payload);
    this.#inbox.push(isKeptDecoded ? { weight, message } : { weight, payload });
    this.#inboxBytes += weight;
    this.#dispatcher.expect(message);
    this.#throttle();
  }

  /** Starts what has been waiting, as far as there is room. */
  advance(): void {
    for (let first = this.#inbox.first; first; first = this.#inbox.first) {
      const message = "message" in first ? first.message : this.#decodeAgain(first.payload);
      if (message === undefined || !this.#hasRoom(message)) break;
      this.#held = undefined;
      this.#inbox.shift();
      this.#inboxBytes -= first.weight;
      this.#start(message);
    }
    this.#throttle();
  }

  resumeIfNeeded(): void {
    if (this.#paused) this.#throttle();
  }

  onDrain(): void {
    this.#drained?.resolve();
    this.#drained = undefined;
    this.#sendReleases();
    this.advance();
  }

  sendCallback(id: unknown, args: unknown[]): Promise<void> {
    this.#link.send(this.#context.wire.encodeCallback(id, args));
    if (this.isGone) return ignorable(Promise.reject(clientGone()));
    if (!this.#link.channel.congested) return Promise.resolve();
    this.resumeIfNeeded();
    if (!this.#drained) {
      let settlers!: { resolve(): void; reject(error: Error): void };
      const promise = new Promise<void>((resolve, reject) => {
        settlers = { resolve, reject };
      });
      this.#drained = { promise: ignorable(promise), ...settlers };
    }
    return this.#drained.promise;
  }

  sendRelease(id: unknown): void {
    this.#releases.push(id);
    this.#sendReleases();
  }

  #sendReleases(): void {
    // This may run in the collector, where nothing can be thrown.
    try {
      while (this.#releases.length > 0 && !this.#link.channel.congested) {
        this.#link.send(this.#context.wire.encodeRelease(this.#releases.pop()));
      }
    } catch (error) {
      this.#link.fault(error as Error);
    }
  }

  releaseCallbacks(): void {
    this.isGone = true;
    forgetCallbacks(this);
    this.#drained?.reject(clientGone());
    this.#drained = undefined;
  }

  /** Drops what has not started, and aborts the signals of what has. */
  end(reason: Error): void {
    this.#inbox.clear();
    this.#inboxBytes = 0;
    this.#held = undefined;
    this.releaseCallbacks();
    this.#dispatcher.abortAll(reason);
  }

  readonly #adopt = (id: unknown) => {
    const limit = this.#context.settings.maxCallbacks;
    if (++this.#callbacksInMessage > limit) {
      throw new ProtocolError(`a message holds more than ${limit} callbacks (maxCallbacks)`);
    }
    return makeCallback(this, id);
  };

  #decode(payload: Payload, isToRun: boolean, answers?: ClientInbox): Message | undefined {
    this.#callbacksInMessage = 0;
    return this.#context.wire.read(payload, isToRun ? this.#adopt : adoptNothing, answers);
  }

  #decodeAgain(payload: Payload): Message | undefined {
    try {
      this.#held ??= this.#decode(payload, true);
    } catch (error) {
      this.#link.fault(error as Error);
    }
    return this.#held;
  }

  #heedCancellation(request: Request): void {
    const cancellation = readCancellation(request);
    if (cancellation) this.#dispatcher.cancel(cancellation);
  }

  #start(message: Message): void {
    this.#dispatcher.dispatch(message);
    const { channel } = this.#link;
    if (channel.acknowledge && hasNoAnswer(message)) channel.acknowledge();
  }

  #hasRoom(message: Message): boolean {
    const { role, settings } = this.#context;
    const count = Array.isArray(message) ? message.length : 1;
    if (!this.#dispatcher.procedures || this.running + count > settings.maxCallsInFlight) {
      return false;
    }
    // A congested client cannot hold its server back, so it does not let notifications pile up.
    return !this.#link.channel.congested || (role === "client" && hasNoAnswer(message));
  }

  #throttle(): void {
    const pauses = this.#inboxBytes >= READ_AHEAD_BYTES && !this.#mustRead();
    if (pauses === this.#paused) return;
    this.#paused = pauses;
    if (pauses) this.#link.channel.pause();
    else this.#link.channel.resume();
  }

  /**
   * Whether to stop reading could be to wait for ever. Of two peers that each wait for the other to
   * read, the client gives way. And running procedures may need the answers that are still to come.
   */
  #mustRead(): boolean {
    if (this.#link.channel.congested) return this.#context.role === "client";
    return this.#answers.awaitsAnswers;
  }
}
