import { BACKEND_EPOLL, BACKEND_HOST } from "../constants.js";
import { UnsupportedError } from "../errors.js";
import type { Host, Poller } from "../host/contract.js";
import { chooseBackend } from "./backend-choice.js";

/**
 * A loop's link to the kernel. One that was asked for by name opens at once. Otherwise the first
 * descriptor opens it, so a loop of timers loads no native code and holds no descriptor.
 */
export class Backend {
  poller: Poller | undefined;
  readonly #host: Host;
  readonly #requested: number;

  constructor(host: Host, requested: number) {
    this.#host = host;
    this.#requested = requested;
    if (requested !== 0 && this.kind !== BACKEND_HOST) this.open("BACKEND_EPOLL");
  }

  get kind(): number {
    return chooseBackend(this.#host, this.#requested);
  }

  open(feature: string): Poller {
    if (this.#requested !== 0 && this.kind === BACKEND_HOST) {
      throw new UnsupportedError(feature, this.#host.name, "the loop uses BACKEND_HOST");
    }
    this.poller ??= this.#host.openPoller(BACKEND_EPOLL, feature);
    return this.poller;
  }

  close(): void {
    this.poller?.close();
    this.poller = undefined;
  }
}
