import { wrongType } from "../../../common/arguments.js";
import { ConnectionError } from "../../wire/errors.js";

/**
 * @internal `bytes` is valid only during the call. It is undefined in the notice that nobody
 * received a request. A listener must not throw.
 */
export type Listener = (
  bytes: Uint8Array | undefined,
  subject: string,
  replyTo: string | undefined,
) => void;

/** @internal */
export interface Subscription {
  /** Set while the bus refuses it. Known after the next `flush()`, and may change later. */
  readonly refusal?: ConnectionError | undefined;
  /** What is on its way already may still arrive, until `settle()` resolves. */
  cancel(): void;
}

/** @internal A host or a client. */
export interface Member {
  readonly subscriptions: readonly Subscription[];
  close(): unknown;
}

/** @internal Hears that messages may have been lost, and whether the bus has ended for good. */
export type Observer = (error: ConnectionError, ended: boolean) => void;

/** @internal Hears that a message to `subject` was refused, or without one, some subscription. */
export type RefusalObserver = (refusal: ConnectionError, subject: string | undefined) => void;

/**
 * Carries messages between clients and hosts, any number of which can share it. A message arrives
 * at most once, and those of one sender arrive in order.
 */
export abstract class Bus implements AsyncDisposable {
  /** Resolves once it has closed: with the reason, unless that was `close()`. Never rejects. */
  readonly closed: Promise<Error | undefined>;

  readonly #observers = new Set<Observer>();
  readonly #refusalObservers = new Set<RefusalObserver>();
  #markClosed!: (reason: Error | undefined) => void;
  #outage: ConnectionError | undefined;
  #ended = false;

  /** @internal */
  constructor() {
    this.closed = new Promise((resolve) => {
      this.#markClosed = resolve;
    });
  }

  /** False once it is closed, and while it is reconnecting. */
  get connected(): boolean {
    return this.#outage === undefined;
  }

  /**
   * Closes it, and every host and client on it. Their waiting and later calls reject with
   * `ConnectionError`. It never rejects, and a second call does nothing more.
   */
  async close(): Promise<void> {
    this.#end(new ConnectionError("the bus is closed"), undefined);
    await this.closed;
  }

  /** Closes it. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal The size of the largest message that it carries. */
  get maxPayload(): number {
    return Infinity;
  }

  /** @internal Hears what is published to `subject`, whose last token may be the wildcard `*`. */
  abstract listen(subject: string, listener: Listener): Subscription;

  /** @internal Hears a share of the requests to `subject`. */
  abstract serve(subject: string, listener: Listener): Subscription;

  /** @internal Sends to all who listen. It neither throws nor calls a listener before it returns. */
  abstract publish(subject: string, bytes: Uint8Array, replyTo?: string): void;

  /** @internal Likewise sends to one who serves, or else tells `replyTo` that nobody got it. */
  abstract request(subject: string, bytes: Uint8Array, replyTo: string): void;

  /** @internal Resolves once everything sent and subscribed so far is on its way. */
  async flush(): Promise<void> {}

  /**
   * @internal Resolves once the last messages to cancelled subscriptions have been heard, and the
   * answers to them are on their way. A bus that cannot flush has lost both, so it never rejects.
   */
  async settle(): Promise<void> {
    try {
      await this.flush();
      await this.flush();
    } catch {}
  }

  /** @internal Frees what it holds. It must not reject. */
  protected async shutDown(): Promise<void> {}

  /** @internal */
  assertConnected(): void {
    if (this.#outage) throw this.#outage;
  }

  /** @internal Waits until a new member's subscriptions are in force, or else closes it. */
  async admit<Joining extends Member>(member: Joining): Promise<Joining> {
    try {
      await this.flush();
      this.assertConnected();
      for (const { refusal } of member.subscriptions) {
        if (refusal) throw refusal;
      }
      return member;
    } catch (error) {
      member.close();
      throw error;
    }
  }

  /** @internal Returns the way to stop observing. */
  observe(observer: Observer, onRefusal?: RefusalObserver): () => void {
    this.#observers.add(observer);
    if (onRefusal) this.#refusalObservers.add(onRefusal);
    return () => {
      this.#observers.delete(observer);
      if (onRefusal) this.#refusalObservers.delete(onRefusal);
    };
  }

  /** @internal */
  protected get hasEnded(): boolean {
    return this.#ended;
  }

  /** @internal */
  protected announceRefusal(refusal: ConnectionError, subject?: string): void {
    for (const observer of this.#refusalObservers) observer(refusal, subject);
  }

  /** @internal */
  protected interrupt(error: ConnectionError): void {
    if (this.#ended) return;
    this.#outage = error;
    for (const observer of this.#observers) observer(error, false);
  }

  /** @internal */
  protected restore(): void {
    if (!this.#ended) this.#outage = undefined;
  }

  /** @internal Closes it for a reason of its own. */
  protected fail(error: ConnectionError): void {
    this.#end(error, error);
  }

  /** Observers go first, so that hosts can still say goodbye. */
  #end(error: ConnectionError, reason: Error | undefined): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#outage = error;
    for (const observer of this.#observers) observer(error, true);
    void this.shutDown().then(() => this.#markClosed(reason));
  }
}

/** @internal */
export function checkBus(value: unknown, name: string): void {
  if (!(value instanceof Bus)) {
    throw wrongType(name, "memoryBus(), channelBus() or an awaited natsBus()", value);
  }
}
