// Everything in this folder needs an operating system. The rest of the loop imports only its types,
// and gets its code from the entry point, so that browsers and workerd load none of it.

import type { SystemHost } from "../host/contract.js";
import type { LoopState } from "../loop/loop-state.js";
import { Backend } from "./backend.js";
import { requestedBackends, usableBackends } from "./backend-choice.js";
import { pokeBellPipe } from "./bell-pipe.js";
import { SystemLink } from "./link.js";
import { raise } from "./signal-claims.js";

export class SystemLayer {
  readonly #host: SystemHost;

  constructor(host: SystemHost) {
    this.#host = host;
  }

  usableBackends(): number {
    return usableBackends(this.#host);
  }

  /** Throws if `flags` or `LIBEV_FLAGS` ask only for backends that do not work here. */
  createBackend(flags: number): Backend {
    return new Backend(this.#host, requestedBackends(this.#host, flags));
  }

  link(state: LoopState, backend: Backend): SystemLink {
    return new SystemLink(state, this.#host, backend);
  }

  feedSignal(signal: string | number): void {
    raise(this.#host.system.signalNumber(signal, "feedSignal: signal"));
  }

  /** Wakes the loop that these cells belong to, if it waits in the kernel. */
  pokeBell(cells: Int32Array): void {
    pokeBellPipe(cells, this.#host.system);
  }
}
