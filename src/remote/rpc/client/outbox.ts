import { ProtocolError } from "../../wire/errors.js";
import { Queue } from "../../wire/queue.js";
import { type Payload, weightOf } from "../channels/channel.js";
import { exceedsBytes } from "../channels/message-size.js";
import type { Settings } from "../options.js";
import type { Wire } from "../wires/wire.js";
import type { Call } from "./call.js";

/** What an outbox needs of its connection. */
export interface OutboxLink {
  readonly congested: boolean;
  /** `isAlone` is as for `Channel.send`. */
  transmit(payload: Payload, calls: Call | Call[], isAlone: boolean): void;
}

/**
 * Sends calls in the order that they were made. It holds them back while the peer is behind, too
 * many are unanswered, or a batch is being gathered.
 */
export class Outbox {
  /** Calls that were sent and are not yet settled. */
  inFlight = 0;
  readonly #link: OutboxLink;
  readonly #wire: Wire;
  readonly #settings: Settings;
  readonly #queue = new Queue<Call>();
  #queuedBytes = 0;
  #holds = 0;

  constructor(link: OutboxLink, wire: Wire, settings: Settings) {
    this.#link = link;
    this.#wire = wire;
    this.#settings = settings;
  }

  get isGathering(): boolean {
    return this.#holds > 0;
  }

  /** Throws if the call would have to wait, and too much already does. */
  add(call: Call, payload: Payload): void {
    if (this.#queue.first === undefined && this.#canSend()) {
      const isAlone = this.inFlight === 0 && !call.isNotification;
      // First, since a stream in memory can answer before `send` returns.
      this.#count(call);
      this.#link.transmit(payload, call, isAlone);
      return;
    }
    const limit = this.#settings.maxQueuedBytes;
    if (this.#queuedBytes > limit) {
      throw new ProtocolError(`more than ${limit} bytes of calls wait to be sent (maxQueuedBytes)`);
    }
    call.payload = payload;
    call.entry = this.#queue.push(call);
    this.#queuedBytes += weightOf(payload);
  }

  /** Forgets a call that is settled, sent or not. Follow it with `pump`. */
  remove(call: Call): void {
    if (call.entry) this.#dequeue(call);
    else if (call.isAwaited) this.inFlight--;
  }

  gather<Result>(makeCalls: () => Result): Result {
    this.#holds++;
    try {
      return makeCalls();
    } finally {
      this.#holds--;
      this.pump();
    }
  }

  pump(): void {
    for (let call = this.#queue.first; call && this.#canSend(); call = this.#queue.first) {
      if (call.isBatched && this.#wire.join) {
        this.#sendBatch();
      } else {
        const payload = this.#dequeue(call);
        this.#count(call);
        this.#link.transmit(payload, call, false);
      }
    }
  }

  #canSend(): boolean {
    const hasRoom = this.inFlight < this.#settings.maxCallsInFlight;
    return hasRoom && this.#holds === 0 && !this.#link.congested;
  }

  /** A batch promises nothing about its calls as a whole, so one that is too large goes in parts. */
  #sendBatch(): void {
    const { maxCallsInFlight, maxMessageBytes } = this.#settings;
    const calls: Call[] = [];
    const payloads: Payload[] = [];
    const room = maxCallsInFlight - this.inFlight;
    for (let call = this.#queue.first; call?.isBatched; call = this.#queue.first) {
      calls.push(call);
      payloads.push(this.#dequeue(call));
      this.#count(call);
      if (calls.length === room) break;
    }

    const mayFit = payloads.reduce((sum, { length }) => sum + length, 0) <= maxMessageBytes;
    const joined = mayFit ? this.#wire.join?.(payloads) : undefined;
    if (joined !== undefined && !exceedsBytes(joined, maxMessageBytes)) {
      this.#link.transmit(joined, calls, false);
      return;
    }
    for (const [index, call] of calls.entries()) {
      this.#link.transmit(payloads[index] as Payload, call, false);
    }
  }

  #dequeue(call: Call): Payload {
    const payload = call.payload as Payload;
    if (call.entry) this.#queue.remove(call.entry);
    this.#queuedBytes -= weightOf(payload);
    call.entry = undefined;
    call.payload = undefined;
    return payload;
  }

  #count(call: Call): void {
    if (call.isAwaited) this.inFlight++;
  }
}
