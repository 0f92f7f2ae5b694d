import { PERIODIC } from "../common/constants.js";
import { core } from "../core/instance.js";
import { PERIODIC_TREE } from "../core/layout.js";
import type { Periodic } from "../watchers/periodic.js";
import type { LoopState } from "./loop-state.js";

/** The core orders a loop's periodics, and this asks each for its next time. */
export class Periodics {
  activeCount = 0;

  readonly #state: LoopState;

  /** Those that have been queued, and have yet to get their next time. */
  readonly #expired: Periodic[] = [];

  constructor(state: LoopState) {
    this.#state = state;
  }

  /** Queues the due periodics, and finds their next times. */
  expire(): void {
    if (this.activeCount === 0) return;
    while (this.#expireBatch());
    if (this.#expired.length === 0) return;
    this.#expired.reverse();
    this.#state.runCallback(this.#renewNext);
  }

  /** Finds every next time anew, so that runs missed in a jump or a suspension are skipped. */
  recompute(): void {
    const expired = new Set(this.#expired);
    const inStartOrder = (this.#state.table(PERIODIC_TREE).all() as Periodic[])
      .filter((periodic) => periodic.active && !expired.has(periodic))
      .sort((a, b) => core.compare(a.record, b.record, false));
    if (inStartOrder.length === 0) return;
    for (const periodic of inStartOrder) this.#state.runCallback(() => periodic.recompute());
    this.#state.notice.changed();
  }

  // A reschedule function must find all due periodics pending, and only the earlier ones renewed.
  // So from the first that has one, renewing waits until all have been queued.
  #expireBatch(): boolean {
    const { address, time } = this.#state;
    const table = this.#state.table(PERIODIC_TREE);
    const length = core.listDuePeriodics(address, time.wallTime);
    for (let index = 0; index < length; index++) {
      const periodic = table.get(core.listedId(index)) as Periodic;
      periodic.queue(PERIODIC);
      if (periodic.reschedule === null && this.#expired.length === 0) {
        periodic.renew();
      } else {
        core.move(address, periodic.record, Infinity);
        this.#expired.push(periodic);
      }
    }
    return length > 0;
  }

  readonly #renewNext = (): boolean => {
    this.#expired.pop()?.renew();
    return this.#expired.length > 0;
  };
}
