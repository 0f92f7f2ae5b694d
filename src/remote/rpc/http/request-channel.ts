// A server's channel for one HTTP request.

import { queueMicrotask } from "../../../common/runtime-timers.js";
import { ProtocolError } from "../../wire/errors.js";
import type { Outgoing } from "../../wire/http/exchange.js";
import type { Header } from "../../wire/http/headers.js";
import { plainText } from "../../wire/http/responses.js";
import type { Channel, ChannelEvents, Payload, Refusal } from "../channels/channel.js";
import type { Session } from "../session.js";

const REFUSAL_STATUS: Record<Refusal, number> = { malformed: 400, unwelcome: 403 };

export interface ReplyCarrier {
  /** Resolves when the reply is out of this server's hands, or the client has left. */
  reply(outgoing: Outgoing<Payload>): Promise<void>;
  /** Calls `listener`, at the soonest in a later microtask, if the client leaves or has left. */
  onLeave(listener: () => void): void;
  /** Drops a reply that is under way. */
  destroy?(): void;
}

/**
 * Notifications run on after their reply, when no open request accounts for them. A server has room
 * for so many of those. Beyond that, a reply waits for its notifications, which holds the client back.
 */
export interface Backlog {
  room: number;
}

interface ReplySettings {
  readonly headers: Header[];
  readonly type: string;
  readonly backlog: Backlog;
}

export class RequestChannel implements Channel {
  /** While the reply is under way, so that a slow reader is not taken for a peer that will not close. */
  congested = false;
  readonly unsentBytes = 0;
  readonly #carrier: ReplyCarrier;
  readonly #settings: ReplySettings;
  readonly #events: ChannelEvents;
  #session: Session | undefined;
  #outgoing: Outgoing<Payload> | undefined;
  #replied: Promise<void> | undefined;
  /** What this request has taken of the backlog's room. */
  #lent = 0;
  #closed = false;

  constructor(carrier: ReplyCarrier, settings: ReplySettings, events: ChannelEvents) {
    this.#carrier = carrier;
    this.#settings = settings;
    this.#events = events;
    carrier.onLeave(() => {
      // A client that has nothing to wait for may go, and its notifications still count.
      if (!this.#outgoing) this.#close(new Error("the client has broken the request off"));
    });
  }

  deliver(body: Payload, session: Session): void {
    this.#session = session;
    this.#events.message(body);
    if (session.requests.isIdle && !this.#outgoing) {
      this.#events.fault(new ProtocolError("the request's body holds no call"));
    }
    this.#events.end(true);
  }

  send(payload: Payload): void {
    this.#prepare(200, payload);
  }

  acknowledge(): void {
    this.#prepare(202, "");
  }

  refuse(payload: Payload, refusal: Refusal): void {
    this.#prepare(REFUSAL_STATUS[refusal], payload);
  }

  pause(): void {}

  resume(): void {}

  end(): void {
    const { headers } = this.#settings;
    this.#outgoing ??= plainText(503, "the server closed before it had an answer", headers);
    this.#reply().then(() => this.#close(undefined));
  }

  destroy(): void {
    this.end();
    this.#carrier.destroy?.();
  }

  #prepare(status: number, body: Payload): void {
    if (this.#outgoing) return;
    const { headers, type, backlog } = this.#settings;
    if (body !== "") headers.push(["content-type", type]);
    this.#outgoing = { status, headers, body };
    this.congested = true;
    // The rest of a batch starts first.
    queueMicrotask(() => {
      if (this.#closed || this.#replied) return;
      const running = this.#session?.requests.running ?? 0;
      if (running > backlog.room) return this.#drain();
      backlog.room -= running;
      this.#lent = running;
      this.#reply();
    });
  }

  #reply(): Promise<void> {
    const outgoing = this.#outgoing as Outgoing<Payload>;
    this.#replied ??= this.#carrier.reply(outgoing).then(() => this.#drain());
    return this.#replied;
  }

  #drain(): void {
    this.congested = false;
    if (!this.#closed) this.#events.drain();
  }

  #close(error: Error | undefined): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#settings.backlog.room += this.#lent;
    this.#events.close(error);
  }
}
