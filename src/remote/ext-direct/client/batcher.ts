import type { Loop } from "evwasm";
import { queueMicrotask } from "../../../common/runtime-timers.js";
import { Deadlines } from "../../wire/deadline.js";
import type { Message } from "./replies.js";

interface Member {
  readonly json: string;
  readonly signal: AbortSignal;
  readonly resolve: (messages: Promise<Message[]>) => void;
  readonly reject: (reason: unknown) => void;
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
  readonly #delay: Deadlines<Batcher>;
  #waiting: Member[] = [];

  constructor(options: BatcherOptions) {
    this.#options = options;
    this.#delay = new Deadlines(options.loop, {
      timedOut: () => this.flush(),
      giveUp: (_batchers, reason) => {
        for (const { reject } of this.#take()) reject(reason);
      },
    });
  }

  /** Resolves with the replies to the whole batch. Once `signal` aborts, it may never settle. */
  add(json: string, signal: AbortSignal): Promise<Message[]> {
    const { delay, maxLength } = this.#options;
    return new Promise((resolve, reject) => {
      if (this.#waiting.length === 0 && maxLength > 1) {
        if (delay === 0) queueMicrotask(() => this.flush());
        else this.#delay.start(this, delay);
      }
      if (this.#waiting.push({ json, signal, resolve, reject }) >= maxLength) this.flush();
    });
  }

  /** Sends the calls that are still wanted. */
  flush(): void {
    const members = this.#take().filter(({ signal }) => !signal.aborted);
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

  #take(): Member[] {
    this.#delay.stop(this);
    return this.#waiting.splice(0);
  }
}
