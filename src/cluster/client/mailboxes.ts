// Where asynchronous replies wait: a mailbox for each receive protocol, and the receiver's queue.
//
// A call reserves room for its reply before it is sent, so that reply is never dropped. Nobody knows
// how many replies a broadcast will bring. Those that find no room are counted, and the count takes
// their place in the mailbox.

import { ProtocolError } from "../../wire/errors.js";
import type { Reply } from "./replies.js";
import type { Wait } from "./waits.js";

interface Letter {
  /** A reply, or how many were dropped. */
  content: Reply | number;
  next: Letter | undefined;
}

class Letters {
  size = 0;
  #first: Letter | undefined;
  #last: Letter | undefined;

  add(content: Reply | number): void {
    const last = this.#last;
    if (typeof content === "number" && typeof last?.content === "number") {
      last.content += content;
      return;
    }
    this.#last = { content, next: undefined };
    if (last) last.next = this.#last;
    else this.#first = this.#last;
    this.size++;
  }

  take(): Reply | number | undefined {
    const first = this.#first;
    if (first === undefined) return undefined;
    this.#first = first.next;
    if (--this.size === 0) this.#last = undefined;
    return first.content;
  }
}

export class Mailboxes {
  readonly #maxReplies: number;
  readonly #receiverBox: string;
  /** A mailbox has letters or readers, never both, and is not listed when it has neither. */
  readonly #letters = new Map<string, Letters>();
  readonly #readers = new Map<string, Set<Wait<Reply>>>();
  readonly #queue = new Letters();
  /** Zero while no receiver runs. */
  #queueLimit = 0;
  #held = 0;
  #reserved = 0;

  constructor(maxReplies: number, receiverBox: string) {
    this.#maxReplies = maxReplies;
    this.#receiverBox = receiverBox;
  }

  /** The replies in all mailboxes. */
  get held(): number {
    return this.#held;
  }

  get queued(): number {
    return this.#queue.size;
  }

  get queueLimit(): number {
    return this.#queueLimit;
  }

  set queueLimit(limit: number) {
    this.#queueLimit = limit;
    this.#fillQueue();
  }

  has(box: string): boolean {
    return this.#letters.has(box);
  }

  assertRoom(): void {
    if (this.#hasRoom) return;
    throw new ProtocolError(
      `${this.#maxReplies} replies are due or unread (maxReplies), and the call has not run: ` +
        "take some with receive() or getFromQueue()",
    );
  }

  reserve(): void {
    this.assertRoom();
    this.#reserved++;
  }

  /** Gives up a reservation, or fills it. */
  settle(box: string, reply: Reply | undefined): void {
    this.#reserved--;
    if (reply) this.#deliver(box, reply);
  }

  /** For a reply that has no reservation. */
  offer(box: string, reply: Reply): void {
    const goesStraightOn =
      this.#readers.has(box) || (box === this.#receiverBox && this.#queueHasRoom);
    if (goesStraightOn || this.#hasRoom) this.#deliver(box, reply);
    else this.#store(box, 1);
  }

  /** Throws where replies were dropped. */
  take(box: string): Reply | undefined {
    return this.#open(this.#remove(box));
  }

  /** Throws where replies were dropped. */
  takeFromQueue(): Reply | undefined {
    const content = this.#queue.take();
    this.#fillQueue();
    return this.#open(content);
  }

  /** For an empty mailbox. Its readers get the next replies in turn. */
  addReader(box: string, reader: Wait<Reply>): void {
    const readers = this.#readers.get(box) ?? new Set();
    this.#readers.set(box, readers.add(reader));
    reader.onEnd = () => {
      readers.delete(reader);
      if (readers.size === 0) this.#readers.delete(box);
    };
  }

  get #hasRoom(): boolean {
    return this.#held + this.#reserved < this.#maxReplies;
  }

  get #queueHasRoom(): boolean {
    return this.#queue.size < this.#queueLimit;
  }

  #deliver(box: string, reply: Reply): void {
    const reader = this.#readers.get(box)?.values().next().value;
    if (reader) reader.resolve(reply);
    else this.#store(box, reply);
  }

  #store(box: string, content: Reply | number): void {
    const letters = this.#letters.get(box) ?? new Letters();
    this.#letters.set(box, letters);
    letters.add(content);
    if (typeof content !== "number") this.#held++;
    this.#fillQueue();
  }

  #remove(box: string): Reply | number | undefined {
    const letters = this.#letters.get(box);
    const content = letters?.take();
    if (letters?.size === 0) this.#letters.delete(box);
    if (typeof content === "object") this.#held--;
    return content;
  }

  #fillQueue(): void {
    while (this.#queueHasRoom) {
      const content = this.#remove(this.#receiverBox);
      if (content === undefined) return;
      this.#queue.add(content);
    }
  }

  #open(content: Reply | number | undefined): Reply | undefined {
    if (typeof content !== "number") return content;
    throw new ProtocolError(
      `replies to a broadcast were dropped, ${content} in all, because ${this.#maxReplies} ` +
        "were due or unread (maxReplies)",
    );
  }
}
