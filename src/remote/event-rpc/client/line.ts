// One socket, with one request on it at a time. Replies carry no id, and Perl's server loses
// requests that are sent early, so the rest wait here. For the same reason, a reply that is late or
// unasked for ends the connection: no later one could be matched with its request.

import type { Socket } from "node:net";
import type { Loop } from "evwasm";
import { ByteStream } from "../../wire/byte-stream.js";
import { Deadlines } from "../../wire/deadline.js";
import { ConnectionError, ProtocolError, TimeoutError } from "../../wire/errors.js";
import { FrameReader } from "../../wire/frames.js";
import { BusyPoll } from "../busy-poll.js";

export interface Exchange {
  readonly frame: Uint8Array;
  /** What a timeout's message calls it. */
  readonly label: string;
  /** Only tidies up, so it may still be sent while the client disconnects. */
  readonly isRelease: boolean;
  next: Exchange | undefined;
  /** Must not throw. */
  answer(payload: Uint8Array): void;
  reject(error: Error): void;
}

export class Line {
  /** Why it ended. */
  error: Error | undefined;
  /** The server's address, for messages. */
  readonly peer: string;
  readonly #socket: Socket;
  readonly #stream: ByteStream;
  readonly #reader: FrameReader;
  readonly #busyPoll: BusyPoll;
  #deadlines: Deadlines<Exchange> | undefined;
  #timeout = Infinity;
  /** The exchange that is on the wire, and through it those that wait. */
  #first: Exchange | undefined;
  #last: Exchange | undefined;

  constructor(socket: Socket, peer: string, maxBytes: number, busyPoll: number) {
    this.#busyPoll = new BusyPoll(busyPoll);
    this.#socket = socket;
    this.peer = peer;
    this.#reader = new FrameReader(maxBytes);
    this.#stream = new ByteStream(socket, {
      data: (chunk) => this.#onData(chunk),
      close: (cause) => this.#onClose(cause),
    });
  }

  /** Resolves once the socket has closed. */
  get closed(): Promise<void> {
    return this.#stream.closed;
  }

  /** Whether anything but releases is waiting for its answer. */
  get hasCalls(): boolean {
    let exchange = this.#first;
    while (exchange?.isRelease) exchange = exchange.next;
    return exchange !== undefined;
  }

  set maxBytes(bytes: number) {
    this.#reader.maxBytes = bytes;
  }

  /** Gives each exchange from now on this long, counted from when it is sent. */
  limitTime(loop: Loop, seconds: number): void {
    this.#timeout = seconds;
    this.#deadlines = new Deadlines(loop, {
      timedOut: ({ label }) =>
        this.#fail(new TimeoutError(`no answer to ${label} within ${seconds} s`)),
      giveUp: (_exchanges, reason) => this.close(reason as Error),
    });
  }

  send(exchange: Exchange): void {
    if (this.error) {
      exchange.reject(this.#ended(this.error));
    } else if (this.#last) {
      this.#last.next = exchange;
      this.#last = exchange;
    } else {
      this.#first = exchange;
      this.#last = exchange;
      this.#socket.ref();
      this.#transmit(exchange);
    }
  }

  /** Closes now, and rejects all that wait. Does nothing if it has ended already. */
  close(error: Error): void {
    if (this.error) return;
    this.error = error;
    this.#stream.destroy();
    const reason = this.#ended(error);
    for (let exchange = this.#take(); exchange; exchange = this.#take()) exchange.reject(reason);
  }

  /** The error belongs to the exchange on the wire. The others only lose their connection. */
  #fail(error: Error): void {
    this.#take()?.reject(error);
    this.close(error);
  }

  #ended(cause: Error): Error {
    if (cause instanceof ConnectionError) return cause;
    return new ConnectionError(`connection to ${this.peer} closed: ${cause.message}`, { cause });
  }

  #take(): Exchange | undefined {
    const exchange = this.#first;
    if (exchange) this.#deadlines?.stop(exchange);
    this.#first = exchange?.next;
    if (!this.#first) this.#last = undefined;
    return exchange;
  }

  #transmit(exchange: Exchange): void {
    try {
      this.#deadlines?.start(exchange, this.#timeout);
    } catch (error) {
      // The caller has destroyed the loop.
      this.close(error as Error);
      return;
    }
    this.#stream.writeNow(exchange.frame);
    this.#busyPoll.sent();
  }

  #onData(chunk: Uint8Array): void {
    if (this.error) return;
    this.#busyPoll.received();
    this.#reader.push(chunk);
    const exchange = this.#first;
    if (exchange) {
      const payload = this.#nextPayload();
      if (!payload) return;
      this.#take();
      exchange.answer(payload);
    }
    if (this.#reader.bufferedBytes > 0) {
      this.close(new ProtocolError(`${this.peer} sent a message that nobody asked for`));
    } else if (exchange?.next && !this.error) {
      this.#transmit(exchange.next);
    } else if (!this.#first) {
      // As in Perl, a program may end without disconnecting.
      this.#socket.unref();
    }
  }

  #nextPayload(): Uint8Array | undefined {
    try {
      return this.#reader.next();
    } catch (error) {
      this.#fail(error as Error);
      return undefined;
    }
  }

  #onClose(cause: Error | undefined): void {
    const when = this.#reader.bufferedBytes > 0 ? " in the middle of a message" : "";
    const why = cause ? `: ${cause.message}` : "";
    this.close(new ConnectionError(`connection to ${this.peer} lost${when}${why}`, { cause }));
  }
}
