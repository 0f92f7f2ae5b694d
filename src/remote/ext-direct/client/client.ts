import { UnsupportedError } from "evwasm";
import { wrongValue } from "../../../common/arguments.js";
import type { Config } from "../config.js";
import { spoolInMemory } from "../http/uploads.js";
import type { DirectEvent } from "../protocol.js";
import type { ClientApi } from "./client-api.js";
import type {
  CallOptions,
  ClientOptions,
  PollOptions,
  RequestOptions,
  SubmitOptions,
  SubscribeOptions,
} from "./options.js";
import { Session } from "./session.js";
import type { Platform } from "./settings.js";
import type { Subscription } from "./subscription.js";

const DEFAULT_PORTS: Record<string, number> = { "http:": 80, "https:": 443 };

/**
 * A client of any Ext.Direct server. It holds no connection and never sends a request twice.
 *
 * A request rejects with `RemoteError` for the server's exception, `TimeoutError`,
 * `ConnectionError` (an `HttpError` if there is a status), or `ProtocolError` for a reply that
 * makes no sense. One that does not fit the declaration rejects unsent, with a `TypeError` or a
 * `RangeError`.
 */
export class ExtDirectClient implements Disposable {
  /** @internal */
  static readonly platform: Platform = {
    openSpool: spoolInMemory,
    uploadParams: {},
    async openPath() {
      throw new UnsupportedError("an upload from a path", "runtimes without files", "give a Blob");
    },
  };

  readonly #session: Session;

  /** Use `connect()`. */
  protected constructor(options: ClientOptions) {
    this.#session = new Session(options, new.target.platform);
  }

  /** Reads the server's declaration, unless `api` is given. It fails as any request does. */
  static async connect(options: ClientOptions): Promise<ExtDirectClient> {
    const client = new this(options);
    try {
      await client.#session.loadProviders(options.signal);
    } catch (error) {
      client.close();
      throw error;
    }
    return client;
  }

  /** The configuration in force. */
  get config(): Config {
    return this.#session.settings.config;
  }

  /** The server's name or address. */
  get host(): string {
    return this.#session.settings.url.hostname;
  }

  /** The server's port. */
  get port(): number {
    const { port, protocol } = this.#session.settings.url;
    return Number(port || DEFAULT_PORTS[protocol]);
  }

  /** Sent with every request. A new value applies from the next one. */
  get cookies(): RequestOptions["cookies"] {
    return this.#session.defaults.cookies;
  }

  set cookies(cookies: RequestOptions["cookies"]) {
    this.#session.changeDefaults({ cookies });
  }

  /** Sent with every request. A new value applies from the next one. */
  get headers(): RequestOptions["headers"] {
    return this.#session.defaults.headers;
  }

  set headers(headers: RequestOptions["headers"]) {
    this.#session.changeDefaults({ headers });
  }

  /** Passed to the transport with every request. A new value applies from the next one. */
  get httpParams(): RequestOptions["httpParams"] {
    return this.#session.defaults.httpParams;
  }

  set httpParams(httpParams: RequestOptions["httpParams"]) {
    this.#session.changeDefaults({ httpParams });
  }

  /** The first provider of this type, or the one with this id. Undefined if there is none. */
  getApi(type: "remoting" | "polling", id?: string): ClientApi | undefined {
    if (type !== "remoting" && type !== "polling") {
      throw wrongValue("getApi: type", '"remoting" or "polling"', type);
    }
    return this.#session.providersOf(type, id)[0];
  }

  /** Calls an ordered or named method, and resolves with its result. Surplus arguments are dropped. */
  call<Result = unknown>(options: CallOptions): Promise<Result> {
    return this.#session.call(options) as Promise<Result>;
  }

  /** Sends a form to a form handler. Rejects with the system's error for a path it cannot read. */
  submit<Result = unknown>(options: SubmitOptions): Promise<Result> {
    return this.#session.submit(options, "submit") as Promise<Result>;
  }

  /** The same as `submit()`, for forms with files. */
  upload<Result = unknown>(options: SubmitOptions): Promise<Result> {
    return this.#session.submit(options, "upload") as Promise<Result>;
  }

  /** Fetches the events that are waiting. If some arrive beside a failure, that goes to `onError`. */
  poll(options: PollOptions = {}): Promise<DirectEvent[]> {
    return this.#session.poll(options);
  }

  /**
   * Polls now and then again and again, on the client's loop, and gives `listener` each event in
   * turn. Failures go to `onError`, and polling goes on. Throws if the server has no polling API.
   */
  subscribe(
    listener: (event: DirectEvent) => unknown,
    options: SubscribeOptions = {},
  ): Subscription {
    return this.#session.subscribe(listener, options);
  }

  /**
   * Ends its subscriptions, and frees its loop unless that is the caller's. Waiting and later
   * requests reject with `ConnectionError`. A second call does nothing.
   */
  close(): void {
    this.#session.close();
  }

  /** Closes it. */
  [Symbol.dispose](): void {
    this.close();
  }
}
