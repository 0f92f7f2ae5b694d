// Where asynchronous replies wait: a mailbox for each receive protocol, and the receiver's queue.
//
// A call reserves room for its reply before it is sent, so that reply is never dropped. Nobody knows
// how many replies a broadcast will bring. Those that find no room are counted, and the count takes
// their place in the mailbox.

import { ProtocolError } from "../../wire/errors.js";
import { Queue } from "../../wire/queue.js";
import type { Wait } from "../../wire/waits.js";
import type { Reply } from "./replies.js";

/** Stands for a run of replies that found no room. */
class Dropped {
  count = 1;
}

type Letter = Reply | Dropped;

function append(letters: Queue<Letter>, letter: Letter): void {
  const { last } = letters;
  if (letter instanceof Dropped && last instanceof Dropped) last.count += letter.count;
  else letters.push(letter);
}

export class Mailboxes {
  readonly #maxReplies: number;
  readonly #receiverBox: string;
  /** A mailbox has letters or readers, never both, and is not listed when it has neither. */
  readonly #letters = new Map<string, Queue<Letter>>();
  readonly #readers = new Map<string, Set<Wait<Reply>>>();
  readonly #queue = new Queue<Letter>();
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
    else this.#store(box, new Dropped());
  }

  /** Throws where replies were dropped. */
  take(box: string): Reply | undefined {
    return this.#open(this.#remove(box));
  }

  /** Throws where replies were dropped. */
  takeFromQueue(): Reply | undefined {
    const letter = this.#queue.shift();
    this.#fillQueue();
    return this.#open(letter);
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

  #store(box: string, letter: Letter): void {
    const letters = this.#letters.get(box) ?? new Queue<Letter>();
    this.#letters.set(box, letters);
    append(letters, letter);
    if (!(letter instanceof Dropped)) this.#held++;
    this.#fillQueue();
  }

  #remove(box: string): Letter | undefined {
    const letters = this.#letters.get(box);
    const letter = letters?.shift();
    if (letters?.size === 0) this.#letters.delete(box);
    if (letter && !(letter instanceof Dropped)) this.#held--;
    return letter;
  }

  #fillQueue(): void {
    while (this.#queueHasRoom) {
      const letter = this.#remove(this.#receiverBox);
      if (letter === undefined) return;
      append(this.#queue, letter);
    }
  }

  #open(letter: Letter | undefined): Reply | undefined {
    if (!(letter instanceof Dropped)) return letter;
    throw new ProtocolError(
      `replies to a broadcast were dropped, ${letter.count} in all, because ${this.#maxReplies} ` +
        "were due or unread (maxReplies)",
    );
  }
}
