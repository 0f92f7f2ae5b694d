import { queueMicrotask } from "../common/runtime-timers.js";
import type { Observer, Watcher } from "./watcher.js";

type Result = IteratorResult<number, undefined>;

/** A watcher's events as an async iterator. */
export class EventStream implements AsyncIterableIterator<number>, Observer {
  readonly #watcher: Watcher;
  readonly #readers: ((result: Result) => void)[] = [];
  #ended = false;

  /** Unread events. Equal ones in a row are counted, so a slow reader costs no memory. */
  readonly #backlog: { revents: number; count: number }[] = [];

  constructor(watcher: Watcher) {
    this.#watcher = watcher;
    watcher.observe(this, true);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Result> {
    const oldest = this.#backlog[0];
    if (oldest) {
      if (--oldest.count === 0) this.#backlog.shift();
      return Promise.resolve({ done: false, value: oldest.revents });
    }
    return new Promise((resolve) => {
      this.#readers.push(resolve);
      this.#endIfStopped();
    });
  }

  async return(): Promise<Result> {
    if (!this.#ended) this.#watcher.stop();
    this.#backlog.length = 0;
    this.#end();
    return { done: true, value: undefined };
  }

  event(revents: number): void {
    const reader = this.#readers.shift();
    const newest = this.#backlog.at(-1);
    if (reader) reader({ done: false, value: revents });
    else if (newest?.revents === revents) newest.count++;
    else this.#backlog.push({ revents, count: 1 });
  }

  // A restart passes through a stop, so the verdict waits until the current code has run.
  released(): void {
    if (this.#readers.length > 0) queueMicrotask(() => this.#endIfStopped());
  }

  #endIfStopped(): void {
    if (this.#ended || !(this.#watcher.active || this.#watcher.pending)) this.#end();
  }

  #end(): void {
    this.#ended = true;
    this.#watcher.observe(this, false);
    for (const reader of this.#readers.splice(0)) reader({ done: true, value: undefined });
  }
}
