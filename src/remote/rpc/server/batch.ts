import type { Payload } from "../channels/channel.js";
import { exceedsBytes } from "../channels/message-size.js";
import { INTERNAL_ERROR, type Request, type Wire } from "../wires/wire.js";

/** Gathers the answers to a batch, which go back as one message. */
export class BatchReply {
  readonly #wire: Wire;
  readonly #maxBytes: number;
  /** Of the requests that are answered, which notifications are not. */
  readonly #ids: unknown[];
  #answers: Payload[] = [];
  #length = 0;
  #missing: number;

  constructor(requests: Request[], wire: Wire, maxBytes: number) {
    this.#wire = wire;
    this.#maxBytes = maxBytes;
    this.#ids = requests.map(({ id }) => id).filter((id) => id !== undefined);
    this.#missing = this.#ids.length;
  }

  /** Returns the whole reply with the last answer. If that is too large, each call fails instead. */
  add(answer: Payload): Payload | undefined {
    this.#length += answer.length;
    const mayFit = this.#length <= this.#maxBytes;
    if (mayFit) this.#answers.push(answer);
    else this.#answers = [];
    if (--this.#missing > 0) return undefined;

    const wire = this.#wire;
    const reply = mayFit ? wire.join?.(this.#answers) : undefined;
    if (reply !== undefined && !exceedsBytes(reply, this.#maxBytes)) return reply;
    const message = `Internal error: the batch's results exceed the limit of ${this.#maxBytes} bytes`;
    return wire.join?.(
      this.#ids.map((id) => wire.encodeFailure(id, { code: INTERNAL_ERROR, message })),
    );
  }
}
