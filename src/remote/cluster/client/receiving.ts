// The ways to read asynchronous replies.

import { checkAbortSignal } from "../../../common/arguments.js";
import { warnOfUnknownKeys } from "../../../common/option-keys.js";
import { TimeoutError } from "../../wire/errors.js";
import { token } from "../subjects.js";
import type { WaitOptions } from "./options.js";
import { WAIT_KEYS } from "./options.js";
import type { Reply } from "./replies.js";
import { RECEIVE_PROTOCOL_ASYNC, type Session } from "./session.js";

export class Receiving {
  readonly #session: Session;
  #receiverHasRun = false;

  constructor(session: Session) {
    this.#session = session;
  }

  receive(protocol: string, timeout: number, signal?: AbortSignal): Reply | Promise<Reply> {
    const { mailboxes } = this.#session;
    const box = token(protocol);
    const reply = mailboxes.take(box);
    if (reply) return reply;

    const onTimeout = () => {
      const text = `nothing arrived on protocol ${JSON.stringify(protocol)} within ${timeout} s`;
      reader.reject(new TimeoutError(text));
    };
    const reader = this.#session.pause<Reply>({ timeout, signal, onTimeout });
    mailboxes.addReader(box, reader);
    return reader.promise;
  }

  async runReceiver(maxSize: number, options: WaitOptions = {}): Promise<void> {
    warnOfUnknownKeys(options, WAIT_KEYS, "receiver: options");
    const { signal } = options;
    if (signal !== undefined) checkAbortSignal(signal, "receiver: options.signal");
    const { mailboxes } = this.#session;
    if (mailboxes.queueLimit > 0) throw new Error("receiver: this client's is running already");
    if (signal?.aborted) return;

    const running = this.#session.pause({ signal });
    this.#receiverHasRun = true;
    mailboxes.queueLimit = maxSize;
    running.onEnd = () => {
      mailboxes.queueLimit = 0;
    };
    // The signal and closing are the only ways for it to end, so neither is a failure.
    await running.promise.catch(() => {});
  }

  takeFromQueue(): Reply | undefined {
    const { mailboxes } = this.#session;
    if (!this.#receiverHasRun && mailboxes.has(token(RECEIVE_PROTOCOL_ASYNC))) {
      throw new Error(
        "getFromQueue: replies are waiting, but nothing moves them to the queue; " +
          "call the function that getReceiverThread() returns",
      );
    }
    return mailboxes.takeFromQueue();
  }
}
