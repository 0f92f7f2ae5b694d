import { BACKEND_EPOLL, BACKEND_HOST, BACKEND_POLL } from "../common/constants.js";
import { UnsupportedError } from "../common/errors.js";
import type { Poller, SystemHost } from "../host/contract.js";
import { chooseBackend } from "./backend-choice.js";
import type { BellPipe } from "./bell-pipe.js";

/**
 * A loop's link to the kernel. One that was asked for by name opens at once. Otherwise the first
 * descriptor opens it, so a loop of timers loads no native code and holds no descriptor.
 * Nothing in here refers to the loop, so it can be closed after the loop was collected.
 */
export class Backend {
  poller: Poller | undefined;
  bellPipe: BellPipe | undefined;
  readonly #host: SystemHost;
  readonly #requested: number;
  #cancelAtExit: (() => void) | undefined;

  constructor(host: SystemHost, requested: number) {
    this.#host = host;
    this.#requested = requested;
    if (requested !== 0 && this.kind !== BACKEND_HOST) {
      this.open(this.kind === BACKEND_EPOLL ? "BACKEND_EPOLL" : "BACKEND_POLL");
    }
  }

  get kind(): number {
    return chooseBackend(this.#host, this.#requested);
  }

  open(feature: string): Poller {
    if (this.poller) return this.poller;
    const { kind } = this;
    if (kind === BACKEND_HOST && this.#requested !== 0) {
      throw new UnsupportedError(feature, this.#host.name, "the loop uses BACKEND_HOST");
    }
    // If that was the best there is, the host knows what is missing, and says so.
    this.poller = this.#host.openPoller(kind === BACKEND_HOST ? BACKEND_POLL : kind, feature);
    this.#cancelAtExit = this.#host.atThreadExit(() => this.close());
    return this.poller;
  }

  close(): void {
    this.#cancelAtExit?.();
    this.poller?.close();
    this.poller = undefined;
    this.bellPipe?.close();
    this.bellPipe = undefined;
  }
}
