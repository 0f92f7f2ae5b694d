import { NO_HANDLE } from "../core/layout.js";
import type { Periodic } from "../watchers/periodic.js";
import type { Scheduler } from "./scheduler.js";

/** The core orders a loop's periodics, and this asks each for its next time. */
export class Periodics {
  readonly #scheduler: Scheduler;
  readonly #expired: Periodic[] = [];

  constructor(scheduler: Scheduler) {
    this.#scheduler = scheduler;
  }

  /** Those that have a next time, which is all active ones but while they are being renewed. */
  get count(): number {
    return this.#scheduler.core.periodicCount(this.#scheduler.address);
  }

  /** Queues the due periodics, and then finds their next times. */
  expire(): void {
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
    const { core, address, watchers } = this.#scheduler;
    const inStartOrder = Array.from({ length: this.count }, (_, index) =>
      core.periodicAt(address, index),
    )
      .sort((a, b) => core.startOrder(address, a) - core.startOrder(address, b))
      .map((handle) => watchers.get(handle) as Periodic);
    if (inStartOrder.length === 0) return;
    for (const periodic of inStartOrder) this.#scheduler.runCallback(() => periodic.recompute());
    this.#scheduler.changed();
  }

  readonly #renewNext = (): boolean => {
    this.#expired.pop()?.renew();
    return this.#expired.length > 0;
  };
}
