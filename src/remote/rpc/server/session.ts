// The server's side of one connection.
//
// Requests start in the order that they came, and only while the client is reading and few enough
// are running. Others wait undecoded, and once enough of them do, the client is held back. Reading
// goes on until then, since that is the only way to notice that a client has left.

import type { Timer } from "evwasm";
import { ProtocolError } from "../../wire/errors.js";
import { Queue } from "../../wire/queue.js";
import {
  type Channel,
  type ChannelContext,
  type OpenChannel,
  type Payload,
  timerOrNow,
  weightOf,
} from "../channels/channel.js";
import type { Request } from "../wires/wire.js";
import {
  type CallbackLink,
  clientGone,
  forgetCallbacks,
  ignorable,
  makeCallback,
} from "./callbacks.js";
import { Dispatcher, type ReplyLink, type Service } from "./dispatcher.js";

const READ_AHEAD_BYTES = 256 * 1024;

export type ServerContext = ChannelContext & Service & { readonly maxCallbacks: number };

/** While "finishing", no more requests are taken, but those that were are still answered. */
type State = "open" | "finishing" | "closing";

export class ServerSession implements CallbackLink, ReplyLink {
  readonly closed: Promise<void>;
  isGone = false;
  heldCallbacks = 0;
  readonly #context: ServerContext;
  readonly #channel: Channel;
  readonly #dispatcher: Dispatcher;
  readonly #inbox = new Queue<Payload>();
  #inboxBytes = 0;
  /** A batch that was decoded, and then found no room. It is ahead of the inbox. */
  #heldBatch: Request[] | undefined;
  #callbacksInMessage = 0;
  #paused = false;
  #state: State = "open";
  #timer: Timer | undefined;
  /** Whether each call that finishes gives the others more time. */
  #isPatient = false;
  #drained: { promise: Promise<void>; resolve(): void; reject(error: Error): void } | undefined;

  constructor(open: OpenChannel, context: ServerContext) {
    this.#context = context;
    this.#dispatcher = new Dispatcher(context, this);
    let onClosed!: () => void;
    this.closed = new Promise((resolve) => {
      onClosed = resolve;
    });
    this.#channel = open({
      message: (payload) => this.#receive(payload),
      fault: (error) => this.fault(error),
      drain: () => this.#onDrain(),
      end: () => this.#onClientEnd(),
      close: () => {
        this.#forgetAll();
        this.#timer?.stop();
        onClosed();
      },
    });
  }

  get runningCalls(): number {
    return this.#dispatcher.running;
  }

  /** Takes no more requests, and closes when those it has are answered, or after `seconds`. */
  finish(seconds: number): void {
    if (seconds === 0) this.#close();
    else this.#finishWithin(seconds, false);
  }

  send(payload: Payload): void {
    if (this.#state === "closing") return;
    const limit = this.#context.settings.maxQueuedBytes;
    if (this.#channel.congested && this.#channel.unsentBytes > limit) {
      this.#report(new ProtocolError(`a client is over ${limit} bytes behind (maxQueuedBytes)`));
      this.#forgetAll();
      this.#channel.destroy();
    } else {
      this.#channel.send(payload);
    }
  }

  sendCallback(id: unknown, args: unknown[]): Promise<void> {
    this.send(this.#context.wire.encodeCallback(id, args));
    if (this.isGone) return ignorable(Promise.reject(clientGone()));
    if (!this.#channel.congested) return Promise.resolve();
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
    // This may run in the collector, where nothing can be thrown.
    try {
      this.send(this.#context.wire.encodeRelease(id));
    } catch (error) {
      this.fault(error as Error);
    }
  }

  onFinished(): void {
    if (this.#isPatient) this.#timer?.set(this.#context.settings.closeTimeout);
    this.#advance();
  }

  fault(error: Error): void {
    if (this.#state === "closing") return;
    this.#report(error);
    try {
      const lastWords = this.#context.wire.encodeFault?.(error);
      if (lastWords !== undefined) this.send(lastWords);
    } catch {
      // The size limit is too small even for that.
    }
    this.#close();
  }

  readonly #adopt = (id: unknown) => {
    const limit = this.#context.maxCallbacks;
    if (++this.#callbacksInMessage > limit) {
      throw new ProtocolError(`a message holds more than ${limit} callbacks (maxCallbacks)`);
    }
    return makeCallback(this, id);
  };

  #receive(payload: Payload): void {
    if (this.#state !== "open") return;
    if (this.#inboxBytes === 0 && !this.#heldBatch && this.#hasRoom(1)) {
      this.#start(payload);
      return;
    }
    const limit = this.#context.settings.maxQueuedBytes;
    // Only a transport that cannot hold its peer back gets this far.
    if (this.#inboxBytes > Math.max(limit, 8 * READ_AHEAD_BYTES)) {
      this.fault(new ProtocolError(`over ${limit} bytes of calls wait to run (maxQueuedBytes)`));
      return;
    }
    this.#inbox.push(payload);
    this.#inboxBytes += weightOf(payload);
    this.#throttle();
  }

  #hasRoom(calls: number): boolean {
    const fits = this.#dispatcher.running + calls <= this.#context.settings.maxCallsInFlight;
    return fits && !this.#channel.congested;
  }

  #start(payload: Payload): void {
    let requests: Request | Request[] | undefined;
    this.#callbacksInMessage = 0;
    try {
      requests = this.#context.wire.decodeRequest(payload, this.#adopt);
    } catch (error) {
      this.fault(error as Error);
    }
    if (Array.isArray(requests) && !this.#hasRoom(requests.length)) this.#heldBatch = requests;
    else if (requests) this.#dispatcher.dispatch(requests);
  }

  /** Starts what has been waiting, as far as there is room. */
  #advance(): void {
    while (this.#hasRoom(this.#heldBatch?.length ?? 1)) {
      const batch = this.#heldBatch;
      if (batch) {
        this.#heldBatch = undefined;
        this.#dispatcher.dispatch(batch);
        continue;
      }
      const payload = this.#inbox.shift();
      if (payload === undefined) break;
      this.#inboxBytes -= weightOf(payload);
      this.#start(payload);
    }
    this.#throttle();
    // An answer is not given until the client has read it.
    if (this.#state !== "finishing" || this.#channel.congested) return;
    if (this.#inboxBytes + this.#dispatcher.running === 0 && !this.#heldBatch) this.#close();
  }

  #throttle(): void {
    const isFull = this.#inboxBytes >= READ_AHEAD_BYTES;
    if (isFull === this.#paused) return;
    this.#paused = isFull;
    if (isFull) this.#channel.pause();
    else this.#channel.resume();
  }

  #onDrain(): void {
    this.#drained?.resolve();
    this.#drained = undefined;
    this.onFinished();
  }

  /** The client may have left, or only finished writing, as `nc` does. There is no telling which. */
  #onClientEnd(): void {
    this.#releaseCallbacks();
    if (this.#state !== "open") return;
    this.#finishWithin(this.#context.settings.closeTimeout, true);
  }

  #finishWithin(seconds: number, isPatient: boolean): void {
    if (this.#state === "closing") return;
    this.#state = "finishing";
    this.#isPatient = isPatient;
    this.#startTimer(seconds, () => this.#close());
    // A procedure may be asking, and is still to be answered.
    queueMicrotask(() => this.#advance());
  }

  #close(): void {
    if (this.#state === "closing") return;
    // A client that does not know of the end yet is still calling.
    const lingers = this.#state === "finishing" && !this.isGone;
    this.#forgetAll();
    this.#startTimer(this.#context.settings.closeTimeout, () => this.#channel.destroy());
    this.#channel.end(lingers);
  }

  #startTimer(seconds: number, expire: () => void): void {
    this.#timer?.stop();
    this.#timer = timerOrNow(this.#context.loop, seconds, expire);
  }

  #releaseCallbacks(): void {
    this.isGone = true;
    forgetCallbacks(this);
    this.#drained?.reject(clientGone());
    this.#drained = undefined;
  }

  #forgetAll(): void {
    this.#state = "closing";
    this.#isPatient = false;
    this.#inbox.clear();
    this.#inboxBytes = 0;
    this.#heldBatch = undefined;
    this.#releaseCallbacks();
  }

  #report(error: Error): void {
    this.#context.onError?.(error, undefined);
  }
}
