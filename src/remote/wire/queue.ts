export interface QueueEntry<Item> {
  readonly item: Item;
  previous: QueueEntry<Item> | undefined;
  next: QueueEntry<Item> | undefined;
}

/** First in, first out, and any entry can leave early. Everything takes constant time. */
export class Queue<Item> {
  #head: QueueEntry<Item> | undefined;
  #tail: QueueEntry<Item> | undefined;
  #size = 0;

  get size(): number {
    return this.#size;
  }

  get first(): Item | undefined {
    return this.#head?.item;
  }

  get last(): Item | undefined {
    return this.#tail?.item;
  }

  push(item: Item): QueueEntry<Item> {
    const entry: QueueEntry<Item> = { item, previous: this.#tail, next: undefined };
    if (this.#tail) this.#tail.next = entry;
    else this.#head = entry;
    this.#tail = entry;
    this.#size++;
    return entry;
  }

  shift(): Item | undefined {
    const head = this.#head;
    if (head) this.remove(head);
    return head?.item;
  }

  /** The entry must be in this queue. */
  remove({ previous, next }: QueueEntry<Item>): void {
    if (previous) previous.next = next;
    else this.#head = next;
    if (next) next.previous = previous;
    else this.#tail = previous;
    this.#size--;
  }

  clear(): void {
    this.#head = undefined;
    this.#tail = undefined;
    this.#size = 0;
  }
}
