import type * as Nats from "@nats-io/transport-node";
import { ConnectionError } from "../../wire/errors.js";
import { type LoopLease, leaseLoop } from "../../wire/loop-lease.js";
import { guarded, messageOf } from "../../wire/user-code.js";
import { Waits } from "../../wire/waits.js";
import { Bus, type Listener, type Subscription } from "./bus.js";
import { type Connection, connectNats, isSubscriptionLimit, loadNats } from "./nats-connection.js";
import { connectionOptions, type NatsBusOptions, type NatsSettings } from "./nats-options.js";
import { NatsSubscriptions } from "./nats-subscriptions.js";

const QUEUE_GROUP = "hosts";
const DENIED = /^Permissions Violation for (Publish|Subscription) to "(\S+)"/i;
/** Tells a failed attempt that needs a person from one that only found the server away. */
const ABOUT_TLS = /tls|ssl|certificate/i;

const failure = (what: string, cause: unknown) =>
  new ConnectionError(`${what}: ${messageOf(cause)}`, { cause });

class NatsBus extends Bus {
  readonly #settings: NatsSettings;
  readonly #lease: LoopLease;
  readonly #onError: (error: Error) => void;
  /** The NATS client forgets its own when it closes. */
  readonly #flushes: Waits;
  /** Both are set by `open`. */
  #connection!: Connection;
  #subscriptions!: NatsSubscriptions;
  #maxPayload = Infinity;
  #online = false;
  /** The server that was lost last. Undefined before the first loss. */
  #lostServer: string | undefined;
  /** Since it was last connected: why attempts failed, and which of that `onError` has heard. */
  readonly #failures = new Set<string>();
  readonly #reported = new Set<string>();

  constructor(settings: NatsSettings, lease: LoopLease, onError: (error: Error) => void) {
    super();
    this.#settings = settings;
    this.#lease = lease;
    this.#onError = onError;
    this.#flushes = new Waits(lease.loop);
  }

  async open(nats: typeof Nats): Promise<void> {
    const { servers, reconnectTimeWait, pingInterval } = this.#settings;
    try {
      this.#connection = await connectNats(nats, this.#settings, {
        refused: (error) => (this.#online ? this.#refused(error) : this.#turnedAway(error)),
        failed: (error) => this.#attemptFailed(error),
        disconnected: (server, cause) => this.#lost(server, cause),
        reconnected: () => this.#connected(),
      });
    } catch (cause) {
      this.#lease.release();
      const reasons = [...this.#failures.add(messageOf(cause))].join("; ");
      const message = `cannot connect to NATS at ${servers.join(", ")}: ${reasons}`;
      throw new ConnectionError(message, { cause });
    }
    this.#subscriptions = new NatsSubscriptions(this.#connection, this.#lease.loop, {
      first: reconnectTimeWait / 1000,
      longest: Math.max(reconnectTimeWait, pingInterval) / 1000,
    });
    this.#connected();
    void this.#connection.client.closed().then((cause) => this.#gaveUp(cause));
  }

  override get maxPayload(): number {
    return this.#maxPayload;
  }

  override listen(subject: string, listener: Listener): Subscription {
    return this.#subscriptions.add(subject, undefined, listener);
  }

  override serve(subject: string, listener: Listener): Subscription {
    return this.#subscriptions.add(subject, QUEUE_GROUP, listener);
  }

  override publish(subject: string, bytes: Uint8Array, replyTo?: string): void {
    const { client } = this.#connection;
    if (client.isClosed()) return;
    try {
      client.publish(subject, bytes, { reply: replyTo });
    } catch (error) {
      this.#onError(failure(`cannot publish to ${subject}`, error));
    }
  }

  override request(subject: string, bytes: Uint8Array, replyTo: string): void {
    this.publish(subject, bytes, replyTo);
  }

  override async flush(): Promise<void> {
    if (!this.#online) throw new ConnectionError("the connection to NATS is lost");
    const { client } = this.#connection;
    const flush = () =>
      client.flush().catch((cause) => Promise.reject(failure("NATS failed", cause)));
    const timeout = this.#settings.timeout / 1000;
    await this.#flushes.run(flush, { timeout, missing: "the NATS server did not answer" });
  }

  protected override async shutDown(): Promise<void> {
    await this.settle();
    this.#goOffline(new ConnectionError("the bus is closed"));
    await this.#connection.client.close();
    this.#lease.release();
  }

  #connected(): void {
    this.#online = true;
    this.#failures.clear();
    this.#reported.clear();
    this.#maxPayload = this.#connection.client.info?.max_payload ?? this.#maxPayload;
    this.#subscriptions.resume();
    this.restore();
  }

  #refused(cause: Error): void {
    const [, operation, subject] = DENIED.exec(cause.message) ?? [];
    if (subject !== undefined && operation === "Publish") {
      const refusal = failure("NATS refused a message", cause);
      this.announceRefusal(refusal, subject);
      this.#onError(refusal);
    } else if (subject !== undefined || isSubscriptionLimit(cause)) {
      const refusal = failure("NATS refused a subscription", cause);
      if (!this.#subscriptions.refuse(refusal, subject)) return;
      this.announceRefusal(refusal);
      this.#onError(refusal);
    } else {
      this.#onError(failure("NATS reports", cause));
    }
  }

  /** Attempts repeat, so each reason is told once. A first attempt's goes into its rejection. */
  #turnedAway(cause: Error): void {
    const isRetried = this.#lostServer !== undefined || this.#settings.waitOnFirstConnect;
    if (!isRetried || this.#reported.has(cause.message)) return;
    this.#reported.add(cause.message);
    this.#onError(failure("cannot connect to NATS", cause));
  }

  #attemptFailed(cause: Error): void {
    this.#failures.add(cause.message);
    if (ABOUT_TLS.test(cause.message)) this.#turnedAway(cause);
    if (this.#lostServer !== undefined) this.interrupt(this.#outage(cause));
  }

  #lost(server: string, cause: Error | undefined): void {
    if (!this.#online) return;
    this.#lostServer = server;
    this.#goOffline(this.#outage(cause));
  }

  #outage(cause: Error | undefined): ConnectionError {
    const what = `the connection to NATS at ${this.#lostServer} is lost`;
    return cause ? failure(what, cause) : new ConnectionError(what);
  }

  #goOffline(error: ConnectionError): void {
    this.#online = false;
    this.#subscriptions.suspend();
    this.interrupt(error);
    this.#flushes.rejectAll(error);
  }

  #gaveUp(cause: unknown): void {
    if (this.hasEnded) return;
    const how = this.#failures.size > 0 ? ", as reconnecting failed" : "";
    const error = failure(
      `the connection to NATS has ended${how}`,
      cause ?? "the server closed it",
    );
    this.#online = false;
    this.#onError(error);
    this.fail(error);
  }
}

/**
 * Connects to NATS. Rejects with `ConnectionError` if no server accepts the connection, and with a
 * plain `Error` if `@nats-io/transport-node` is not installed. After a loss it reconnects by itself.
 * It keeps the process alive until the caller closes it.
 */
export async function natsBus(options: NatsBusOptions): Promise<Bus> {
  const settings = connectionOptions(options);
  const nats = await loadNats();
  const onError = guarded(options.onError ?? ((error: Error) => console.error(error)));
  const bus = new NatsBus(settings, leaseLoop(options.loop, "natsBus: loop"), onError);
  await bus.open(nats);
  return bus;
}
