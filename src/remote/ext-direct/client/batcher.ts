import type { Loop, Timer } from "evwasm";
import type { Message } from "./replies.js";

interface Member {
  readonly json: string;
  readonly signal: AbortSignal;
  readonly resolve: (messages: Promise<Message[]>) => void;
}

export interface BatcherOptions {
  loop: Loop;
  delay: number;
  maxLength: number;
  post(json: string, signal: AbortSignal): Promise<Message[]>;
}

/** Merges the calls to one provider. Each keeps its own timeout and signal. */
export class Batcher {
  readonly #options: BatcherOptions;
  #waiting: Member[] = [];
  #timer: Timer | undefined;

  constructor(options: BatcherOptions) {
    this.#options = options;
  }

  /** Resolves with the replies to the whole batch. Once `signal` aborts, it may never settle. */
  add(json: string, signal: AbortSignal): Promise<Message[]> {
    const { loop, delay, maxLength } = this.#options;
    return new Promise((resolve) => {
      const length = this.#waiting.push({ json, signal, resolve });
      if (length >= maxLength) this.flush();
      else if (length === 1 && delay === 0) queueMicrotask(() => this.flush());
      else if (length === 1) this.#timer = loop.timer(delay, 0, () => this.flush());
    });
  }

  /** Sends the calls that are still wanted. */
  flush(): void {
    this.#timer?.stop();
    const members = this.#waiting.filter(({ signal }) => !signal.aborted);
    this.#waiting = [];
    if (members.length === 0) return;

    const request = new AbortController();
    let interested = members.length;
    const onAbort = () => {
      if (--interested === 0) request.abort();
    };
    for (const { signal } of members) signal.addEventListener("abort", onAbort);
    const list = members.map(({ json }) => json).join(",");
    const replies = this.#options.post(members.length === 1 ? list : `[${list}]`, request.signal);
    for (const { resolve } of members) resolve(replies);
  }
}
