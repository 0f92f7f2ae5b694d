import type { Subscription } from "./bus.js";
import { watchPresence } from "./presence.js";
import { SubjectTable } from "./router.js";

interface End {
  readonly name: string;
  readonly subscriptions: Map<number, Subscription>;
  /** Requests sent to it since it was last heard. */
  unanswered: number;
  watching?: AbortController;
}

export interface Server {
  readonly end: End;
  readonly key: number;
}

const silence = (server: Server) => server.end.unanswered;

/** What each end of a channel serves. An end that serves nothing is not listed. */
export class Roster {
  readonly #ends = new Map<string, End>();
  readonly #servers = new SubjectTable<Server>();

  add(name: string, key: number, subject: string): void {
    const end = this.#ends.get(name) ?? { name, subscriptions: new Map(), unanswered: 0 };
    this.#ends.set(name, end);
    if (!end.subscriptions.has(key)) {
      end.subscriptions.set(key, this.#servers.add(subject, { end, key }));
    }
  }

  remove(name: string, key: number): void {
    const end = this.#ends.get(name);
    if (end === undefined) return;
    end.subscriptions.get(key)?.cancel();
    end.subscriptions.delete(key);
    if (end.subscriptions.size === 0) this.#forget(end);
  }

  /** Forgets the end once it lets go of its lock. */
  watch(name: string): void {
    const end = this.#ends.get(name);
    if (end === undefined || end.watching) return;
    end.watching = new AbortController();
    watchPresence(name, end.watching.signal, () => this.#forget(end));
  }

  heardFrom(name: string): void {
    const end = this.#ends.get(name);
    if (end) end.unanswered = 0;
  }

  /** Takes turns, and passes over an end that owes more answers than the others. */
  choose(subject: string): Server | undefined {
    const server = this.#servers.next(subject, silence);
    if (server) server.end.unanswered++;
    return server;
  }

  clear(): void {
    for (const end of this.#ends.values()) this.#forget(end);
  }

  #forget(end: End): void {
    for (const subscription of end.subscriptions.values()) subscription.cancel();
    end.watching?.abort();
    this.#ends.delete(end.name);
  }
}
