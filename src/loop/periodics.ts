import { NO_HANDLE } from "../core/layout.js";
import type { Periodic } from "../watchers/periodic.js";
import type { Scheduler } from "./scheduler.js";

/** A loop's active periodics. The core orders them; this asks each for its next time. */
export class Periodics {
  readonly active = new Set<Periodic>();
  readonly #scheduler: Scheduler;
  readonly #expired: Periodic[] = [];

  constructor(scheduler: Scheduler) {
    this.#scheduler = scheduler;
  }

  /** Queues the due periodics, and then finds their next times. */
  expire(): void {
    if (this.active.size === 0) return;
    const { core, address, time } = this.#scheduler;
    // All leave the heap before any returns to it, so that none can fire twice in an iteration.
    let handle = core.expirePeriodic(address, time.wallTime);
    if (handle === NO_HANDLE) return;
    while (handle !== NO_HANDLE) {
      this.#expired.push(this.#scheduler.watchers.get(handle) as Periodic);
      handle = core.expirePeriodic(address, time.wallTime);
    }
    this.#expired.reverse();
    this.#scheduler.runCallback(this.#renewNext);
  }

  /** Finds every next time anew, so that runs missed in a jump or a suspension are skipped. */
  recompute(): void {
    if (this.active.size === 0) return;
    for (const periodic of [...this.active])
      this.#scheduler.runCallback(() => periodic.recompute());
    this.#scheduler.changed();
  }

  readonly #renewNext = (): boolean => {
    this.#expired.pop()?.renew();
    return this.#expired.length > 0;
  };
}
