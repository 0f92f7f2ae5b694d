import type { OpenChannel } from "../channels/channel.js";
import type { Peer } from "../peer.js";
import { Session, type SessionContext } from "../session.js";
import type { Listening } from "../targets.js";
import { closeTimeoutOf, type Greeter } from "./connection.js";

/** What a server's open connections hold. */
export interface ServerStats {
  /** Those that are open. */
  connections: number;
  /** Procedures that are running. */
  calls: number;
  /** Callbacks that are not yet released. */
  callbacks: number;
}

/** Procedures being served, on a listening address or on one connection. */
export interface Server extends AsyncDisposable {
  /** What to give `connect`, with the port that the system chose. Empty if it does not listen. */
  readonly url: string;
  /** Resolves after `close()`, or when a server's only connection has ended. Never rejects. */
  readonly closed: Promise<void>;
  /** Counts what it holds now. */
  stats(): ServerStats;
  /**
   * Stops taking calls, ends every connection and stops listening. Calls already taken get `timeout`
   * seconds to be answered, by default none. Rejects only for a bad option, and can be repeated.
   */
  close(options?: {
    /** Seconds for the calls already taken to be answered. Default: 0. */
    timeout?: number | undefined;
  }): Promise<void>;
  /** `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void>;
}

/** The connections of one server. */
export class Sessions {
  readonly #context: SessionContext;
  readonly #greet: Greeter;
  readonly #open = new Set<Session>();
  #isClosing = false;

  constructor(context: SessionContext, greet: Greeter) {
    this.#context = context;
    this.#greet = greet;
  }

  accept(open: OpenChannel, peer: Peer = {}): Session {
    const session = new Session(open, this.#context, () => this.#open.delete(session));
    this.#open.add(session);
    if (this.#isClosing) session.finish(0);
    else this.#greet(session, peer);
    return session;
  }

  stats(): ServerStats {
    const stats = { connections: this.#open.size, calls: 0, callbacks: 0 };
    for (const { requests } of this.#open) {
      stats.calls += requests.running;
      if (!requests.isGone) stats.callbacks += requests.heldCallbacks;
    }
    return stats;
  }

  finish(seconds: number): void {
    this.#isClosing = true;
    for (const session of this.#open) session.finish(seconds);
  }

  /** Resolves when the present connections have closed, however many come meanwhile. */
  async emptied(): Promise<void> {
    await Promise.all(Array.from(this.#open, (session) => session.closed));
  }
}

export function makeServer(
  sessions: Sessions,
  listening: Listening | undefined,
  onClose: () => void,
): Server {
  let askToClose!: () => void;
  const asked = new Promise<void>((resolve) => {
    askToClose = resolve;
  });
  const closed = (async () => {
    if (listening) {
      await asked;
      await sessions.emptied();
      await listening.close();
    }
    await sessions.emptied();
    onClose();
  })();

  async function close(options: { timeout?: number | undefined } = {}): Promise<void> {
    sessions.finish(closeTimeoutOf(options));
    askToClose();
    await closed;
  }

  return {
    url: listening?.url ?? "",
    closed,
    stats: () => sessions.stats(),
    close,
    [Symbol.asyncDispose]: () => close(),
  };
}
