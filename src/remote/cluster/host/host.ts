import { type Bus, checkBus, type Listener, type Subscription } from "../bus/bus.js";
import { randomToken } from "../ids.js";
import { DIRECT_PROTOCOL, Subjects } from "../subjects.js";
import { type HostOptions, type HostSettings, hostSettings } from "./options.js";
import { Responder, type Route } from "./responder.js";

/** Serves methods on a bus, until it or the bus is closed. */
export class Host implements AsyncDisposable {
  /** What clients call it by. */
  readonly id: number;
  /** The protocol that it serves. */
  readonly protocol: string;
  /** The network that it belongs to. */
  readonly networkMask: string;
  /** Resolves once it has closed, for whatever reason. */
  readonly closed: Promise<void>;

  readonly #bus: Bus;
  readonly #responder: Responder;
  /** Where it is found, and gets broadcasts. */
  readonly #public: Subscription[] = [];
  /** Where it gets calls and pings. */
  readonly #private: Subscription;
  readonly #stopObserving: () => void;
  #markClosed!: (settled: Promise<void>) => void;
  #isOpen = true;

  /** @internal */
  constructor(bus: Bus, settings: HostSettings) {
    this.id = settings.id;
    this.protocol = settings.protocol;
    this.networkMask = settings.networkMask;
    this.closed = new Promise((resolve) => {
      this.#markClosed = resolve;
    });

    const instance = randomToken();
    const subjects = new Subjects(this.networkMask);
    this.#bus = bus;
    this.#responder = new Responder(bus, settings, instance);
    this.#private = bus.serve(subjects.host(instance), this.#listener("host"));
    for (const protocol of new Set([this.protocol, DIRECT_PROTOCOL])) {
      this.#public.push(
        bus.listen(subjects.all(protocol), this.#listener("all")),
        bus.serve(subjects.id(protocol, this.id), this.#listener("id")),
        bus.serve(subjects.any(protocol), this.#listener("any")),
      );
    }
    this.#stopObserving = bus.observe((_error, ended) => {
      if (ended) this.close();
    });
  }

  /** How many calls are running. */
  get runningCalls(): number {
    return this.#responder.running;
  }

  /**
   * Takes no more calls, lets the running ones finish, and then closes. Clients send their new
   * calls elsewhere, and those that were on their way. It never rejects, and `close()` cuts it short.
   */
  drain(): Promise<void> {
    this.#withdraw();
    this.#responder.finish(() => this.close());
    return this.closed;
  }

  /**
   * Closes it now. The callers of running methods get a `ConnectionError`, and the results are
   * discarded. The bus stays open. It never rejects, and a second call does nothing more.
   */
  close(): Promise<void> {
    if (this.#isOpen) {
      this.#isOpen = false;
      this.#withdraw();
      this.#private.cancel();
      this.#responder.abandon();
      this.#stopObserving();
      // Until then it turns away the calls that were on their way, which can so go elsewhere.
      this.#markClosed(this.#bus.settle());
    }
    return this.closed;
  }

  /** Closes it. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  get subscriptions(): Subscription[] {
    return [this.#private, ...this.#public];
  }

  #withdraw(): void {
    for (const subscription of this.#public.splice(0)) subscription.cancel();
  }

  #listener(route: Route): Listener {
    return (bytes, _subject, replyTo) => {
      if (bytes) this.#responder.receive(route, bytes, replyTo);
    };
  }
}

/**
 * Starts serving `methods`, and resolves once the host can be called. Rejects with
 * `ConnectionError` if the bus is not connected or refuses it, and with `TimeoutError` if its
 * server does not answer. The caller closes the host.
 */
export async function createHost(bus: Bus, options: HostOptions): Promise<Host> {
  checkBus(bus, "createHost: bus");
  const settings = hostSettings(options);
  bus.assertConnected();
  return bus.admit(new Host(bus, settings));
}
