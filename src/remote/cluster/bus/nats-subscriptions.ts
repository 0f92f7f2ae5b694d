// A bus's subscriptions on its NATS connection, and what the server has said to each.
//
// The server never accepts a subscription in words, and its refusal at a limit names none. So a ping
// follows each one: a refusal before that pong is about it, and none means that it is in force.

import type { Subscription as NatsSubscription } from "@nats-io/transport-node";
import type { Loop } from "evwasm";
import { Deadlines } from "../../wire/deadline.js";
import type { ConnectionError } from "../../wire/errors.js";
import { Queue } from "../../wire/queue.js";
import type { Listener, Subscription } from "./bus.js";
import type { Connection } from "./nats-connection.js";

const NO_RESPONDERS = 503;

interface Entry extends Subscription {
  readonly subject: string;
  readonly queue: string | undefined;
  readonly listener: Listener;
  refusal: ConnectionError | undefined;
  /** Undefined while the server is known not to have it. */
  live: NatsSubscription | undefined;
}

/** Seconds until a refused subscription is asked for again. The wait doubles up to `longest`. */
export interface RetryTimes {
  readonly first: number;
  readonly longest: number;
}

export class NatsSubscriptions {
  readonly #connection: Connection;
  readonly #times: RetryTimes;
  readonly #entries = new Set<Entry>();
  /** Those whose pong is due, the oldest first. */
  readonly #unconfirmed = new Queue<Entry>();
  /** Those that wait for the next retry. */
  readonly #refused = new Set<Entry>();
  readonly #retry: Deadlines<NatsSubscriptions>;
  #retryAfter: number;

  constructor(connection: Connection, loop: Loop, times: RetryTimes) {
    this.#connection = connection;
    this.#times = times;
    this.#retryAfter = times.first;
    this.#retry = new Deadlines(loop, {
      timedOut: () => this.#askAgain(),
      giveUp: () => this.#retry.stop(this),
    });
  }

  /** For a connection that is up. */
  add(subject: string, queue: string | undefined, listener: Listener): Subscription {
    const cancel = () => this.#cancel(entry);
    const entry: Entry = { subject, queue, listener, refusal: undefined, live: undefined, cancel };
    this.#entries.add(entry);
    this.#subscribe(entry);
    return entry;
  }

  /** Keeps the NATS client from subscribing again by itself, which it would do without pings. */
  suspend(): void {
    for (const entry of this.#entries) this.#unsubscribe(entry);
    this.#unconfirmed.clear();
    this.#refused.clear();
    this.#retry.stop(this);
  }

  resume(): void {
    this.#retryAfter = this.#times.first;
    for (const entry of this.#entries) {
      entry.refusal = undefined;
      this.#subscribe(entry);
    }
  }

  /**
   * Takes note of a refusal of that subject, or else of the oldest unconfirmed subscription. Returns
   * whether it is news, which the answer to a retry is not.
   */
  refuse(refusal: ConnectionError, subject: string | undefined): boolean {
    const { first } = this.#unconfirmed;
    let isNews = false;
    for (const entry of this.#entries) {
      const isMeant = subject === undefined ? entry === first : entry.subject === subject;
      if (!isMeant || !entry.live) continue;
      isNews ||= !entry.refusal;
      entry.refusal = refusal;
      this.#unsubscribe(entry);
      if (this.#refused.add(entry).size === 1) this.#planRetry();
    }
    return isNews;
  }

  #subscribe(entry: Entry): void {
    const { subject, queue, listener } = entry;
    const live = this.#connection.client.subscribe(subject, {
      queue,
      callback(error, message) {
        // `refuse` hears of it, and of those that the NATS client cannot match with a subscription.
        if (error) return;
        const { data } = message;
        const isNotice = data.length === 0 && message.headers?.code === NO_RESPONDERS;
        listener(isNotice ? undefined : data, message.subject, message.reply || undefined);
      },
    });
    entry.live = live;
    this.#unconfirmed.push(entry);
    this.#connection.ping(() => {
      this.#unconfirmed.shift();
      if (entry.live !== live || !entry.refusal) return;
      entry.refusal = undefined;
      this.#retryAfter = this.#times.first;
    });
  }

  #unsubscribe(entry: Entry): void {
    entry.live?.unsubscribe();
    entry.live = undefined;
  }

  #cancel(entry: Entry): void {
    this.#entries.delete(entry);
    if (this.#refused.delete(entry) && this.#refused.size === 0) this.#retry.stop(this);
    // Unlike `unsubscribe()`, this still delivers what the server has sent already.
    entry.live?.drain().catch(() => {});
    entry.live = undefined;
  }

  #planRetry(): void {
    try {
      this.#retry.start(this, this.#retryAfter);
    } catch {
      // The loop is destroyed, so only a reconnect asks again.
    }
  }

  #askAgain(): void {
    this.#retry.stop(this);
    this.#retryAfter = Math.min(this.#retryAfter * 2, this.#times.longest);
    if (this.#connection.client.isClosed()) return;
    for (const entry of this.#refused) this.#subscribe(entry);
    this.#refused.clear();
  }
}
