/** Messages that have arrived and wait to be read. Taking one is O(1), however many there are. */
export class Inbox<Message> {
  #newest: Message[] = [];
  #oldestLast: Message[] = [];

  get size(): number {
    return this.#newest.length + this.#oldestLast.length;
  }

  add(message: Message): void {
    this.#newest.push(message);
  }

  hasData(): boolean {
    return this.size > 0;
  }

  take(): Message {
    if (this.#oldestLast.length === 0) {
      [this.#oldestLast, this.#newest] = [this.#newest.reverse(), this.#oldestLast];
    }
    return this.#oldestLast.pop() as Message;
  }
}
