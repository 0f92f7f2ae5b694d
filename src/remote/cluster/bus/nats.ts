import type { NatsConnection } from "@nats-io/transport-node";
import { ConnectionError } from "../../wire/errors.js";
import { type LoopLease, leaseLoop } from "../../wire/loop-lease.js";
import { guarded, messageOf } from "../../wire/user-code.js";
import { Waits } from "../../wire/waits.js";
import { Bus, type Listener, type Subscription } from "./bus.js";
import { connectionOptions, type NatsBusOptions } from "./nats-options.js";

const QUEUE_GROUP = "hosts";
const NO_RESPONDERS = 503;

interface Settings {
  readonly lease: LoopLease;
  readonly timeout: number;
  readonly onError: (error: Error) => void;
}

const failure = (what: string, cause: unknown) =>
  new ConnectionError(`${what}: ${messageOf(cause)}`, { cause });

class NatsBus extends Bus {
  readonly #connection: NatsConnection;
  readonly #settings: Settings;
  #maxPayload = Infinity;
  #online = true;
  /** The NATS client forgets its own when it closes. */
  readonly #flushes: Waits;

  constructor(connection: NatsConnection, settings: Settings) {
    super();
    this.#connection = connection;
    this.#settings = settings;
    this.#flushes = new Waits(settings.lease.loop);
    this.#connected();
    this.#followStatus();
    connection.closed().then((cause) => {
      this.#online = false;
      this.end(failure("the connection to NATS has ended", cause ?? "the server closed it"));
    });
  }

  override get maxPayload(): number {
    return this.#maxPayload;
  }

  override listen(subject: string, listener: Listener): Subscription {
    return this.#subscribe(subject, listener, undefined);
  }

  override serve(subject: string, listener: Listener): Subscription {
    return this.#subscribe(subject, listener, QUEUE_GROUP);
  }

  override publish(subject: string, bytes: Uint8Array, replyTo?: string): void {
    if (this.#connection.isClosed()) return;
    try {
      this.#connection.publish(subject, bytes, { reply: replyTo });
    } catch (error) {
      this.#settings.onError(failure(`cannot publish to ${subject}`, error));
    }
  }

  override request(subject: string, bytes: Uint8Array, replyTo: string): void {
    this.publish(subject, bytes, replyTo);
  }

  override async flush(): Promise<void> {
    if (!this.#online) throw new ConnectionError("the connection to NATS is lost");
    const flush = () =>
      this.#connection.flush().catch((cause) => Promise.reject(failure("NATS failed", cause)));
    const { timeout } = this.#settings;
    await this.#flushes.run(flush, { timeout, missing: "the NATS server did not answer" });
  }

  protected override async shutDown(): Promise<void> {
    // The last replies are worth a try, but failing to send them is no reason to stay open.
    await this.flush().catch(() => {});
    this.#disconnected(new ConnectionError("the bus is closed"));
    await this.#connection.close();
    this.#settings.lease.release();
  }

  #subscribe(subject: string, listener: Listener, queue: string | undefined): Subscription {
    let refusal: Error | undefined;
    const subscription = this.#connection.subscribe(subject, {
      queue,
      callback(error, message) {
        if (error) {
          refusal = failure("NATS refused a subscription", error);
          return;
        }
        const { data } = message;
        const isNotice = data.length === 0 && message.headers?.code === NO_RESPONDERS;
        listener(isNotice ? undefined : data, message.subject, message.reply || undefined);
      },
    });
    return {
      get refusal() {
        return refusal;
      },
      cancel: () => subscription.unsubscribe(),
    };
  }

  async #followStatus(): Promise<void> {
    for await (const status of this.#connection.status()) {
      if (status.type === "disconnect") {
        this.#disconnected(
          new ConnectionError(`the connection to NATS at ${status.server} is lost`),
        );
      } else if (status.type === "reconnect") {
        this.#connected();
      } else if (status.type === "error") {
        this.#settings.onError(failure("NATS reports", status.error));
      }
    }
  }

  #connected(): void {
    this.#online = true;
    this.#maxPayload = this.#connection.info?.max_payload ?? this.#maxPayload;
    this.restore();
  }

  #disconnected(error: ConnectionError): void {
    this.#online = false;
    this.interrupt(error);
    this.#flushes.rejectAll(error);
  }
}

async function loadNats(): Promise<typeof import("@nats-io/transport-node")> {
  try {
    return await import("@nats-io/transport-node");
  } catch (cause) {
    throw new Error(
      "natsBus: cannot load @nats-io/transport-node, which is installed separately. " +
        "Run: npm install @nats-io/transport-node",
      { cause },
    );
  }
}

/** An address may hold a password or a token, which has no place in a log. */
const withoutCredentials = (server: string) => server.slice(server.lastIndexOf("@") + 1);

/**
 * Connects to NATS. Rejects with `ConnectionError` if no server accepts the connection, and with a
 * plain `Error` if `@nats-io/transport-node` is not installed. After a loss it reconnects by itself.
 * It keeps the process alive until the caller closes it.
 */
export async function natsBus(options: NatsBusOptions): Promise<Bus> {
  const natsOptions = connectionOptions(options);
  const { connect } = await loadNats();
  const lease = leaseLoop(options.loop, "natsBus: loop");
  try {
    return new NatsBus(await connect(natsOptions), {
      lease,
      timeout: natsOptions.timeout / 1000,
      onError: guarded(options.onError ?? ((error: Error) => console.error(error))),
    });
  } catch (cause) {
    lease.release();
    const servers = natsOptions.servers.map(withoutCredentials).join(", ");
    throw failure(`cannot connect to NATS at ${servers}`, cause);
  }
}
