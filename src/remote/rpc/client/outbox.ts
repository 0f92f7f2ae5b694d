import { ProtocolError } from "../../wire/errors.js";
import { Queue } from "../../wire/queue.js";
import { type Channel, type Payload, weightOf } from "../channels/channel.js";
import { exceedsBytes } from "../channels/message-size.js";
import type { Settings } from "../options.js";
import type { Wire } from "../wires/wire.js";
import type { Call } from "./call.js";

/**
 * Sends calls in the order that they were made. It holds them back while the peer is behind, too
 * many are unanswered, or a batch is being gathered.
 */
export class Outbox {
  readonly #channel: Channel;
  readonly #wire: Wire;
  readonly #settings: Settings;
  readonly #onNotified: (call: Call) => void;
  readonly #queue = new Queue<Call>();
  #queuedBytes = 0;
  #inFlight = 0;
  #holds = 0;

  constructor(channel: Channel, wire: Wire, settings: Settings, onNotified: (call: Call) => void) {
    this.#channel = channel;
    this.#wire = wire;
    this.#settings = settings;
    this.#onNotified = onNotified;
  }

  get isGathering(): boolean {
    return this.#holds > 0;
  }

  /** Throws if the call would have to wait, and too much already does. */
  add(call: Call, payload: Payload): void {
    if (this.#queue.first === undefined && this.#canSend()) {
      const isAlone = this.#inFlight === 0 && !call.isNotification;
      // First, since a stream in memory can answer before `send` returns.
      this.#count(call);
      this.#channel.send(payload, isAlone);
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
    else if (!call.isNotification) this.#inFlight--;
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
        this.#sendBatch(this.#takeBatch());
      } else {
        const payload = this.#dequeue(call);
        this.#count(call);
        this.#channel.send(payload);
      }
    }
  }

  #canSend(): boolean {
    const hasRoom = this.#inFlight < this.#settings.maxCallsInFlight;
    return hasRoom && this.#holds === 0 && !this.#channel.congested;
  }

  #takeBatch(): Payload[] {
    const payloads: Payload[] = [];
    const room = this.#settings.maxCallsInFlight - this.#inFlight;
    for (let call = this.#queue.first; call?.isBatched; call = this.#queue.first) {
      payloads.push(this.#dequeue(call));
      this.#count(call);
      if (payloads.length === room) break;
    }
    return payloads;
  }

  /** A batch promises nothing about its calls as a whole, so one that is too large goes in parts. */
  #sendBatch(payloads: Payload[]): void {
    const { maxMessageBytes } = this.#settings;
    const mayFit = payloads.reduce((sum, { length }) => sum + length, 0) <= maxMessageBytes;
    const joined = mayFit ? this.#wire.join?.(payloads) : undefined;
    if (joined !== undefined && !exceedsBytes(joined, maxMessageBytes)) {
      this.#channel.send(joined);
    } else {
      for (const payload of payloads) this.#channel.send(payload);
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
    if (call.isNotification) this.#onNotified(call);
    else this.#inFlight++;
  }
}
