import { Bus, type Listener, type Subscription } from "./bus.js";
import { Listeners, SubjectTable, soon } from "./router.js";

class MemoryBus extends Bus {
  readonly #listeners = new Listeners();
  readonly #servers = new SubjectTable<Listener>();

  override listen(subject: string, listener: Listener): Subscription {
    return this.#listeners.add(subject, listener);
  }

  override serve(subject: string, listener: Listener): Subscription {
    return this.#servers.add(subject, listener);
  }

  override publish(subject: string, bytes: Uint8Array, replyTo?: string): void {
    soon(() => this.#listeners.deliver(subject, bytes, replyTo));
  }

  override request(subject: string, bytes: Uint8Array, replyTo: string): void {
    soon(() => {
      const server = this.#servers.next(subject);
      if (server) server(bytes, subject, replyTo);
      else this.#listeners.deliver(replyTo, undefined);
    });
  }
}

/**
 * A bus within one thread. Values are copied as on the other buses. It holds no resource, so it
 * need not be closed.
 */
export function memoryBus(): Bus {
  return new MemoryBus();
}
