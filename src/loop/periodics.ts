import { PERIODIC } from "../common/constants.js";
import { core } from "../core/instance.js";
import { NONE, PERIODIC_TREE } from "../core/layout.js";
import type { Periodic } from "../watchers/periodic.js";
import type { LoopState } from "./loop-state.js";

/** The core orders a loop's periodics, and renews those with an interval. This renews the others. */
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
    const { address, time } = this.#state;
    // A reschedule function must find all due periodics pending, and only the earlier ones renewed.
    // So from the first that the core leaves to the host, renewing waits until all have been queued.
    const isNested = this.#expired.length > 0;
    const now = time.wallTime + time.slack;
    let id = core.expirePeriodics(address, now, isNested);
    if (id === NONE) return;
    for (; id !== NONE; id = core.expirePeriodics(address, now, true)) {
      const periodic = this.#state.table(PERIODIC_TREE).get(id) as Periodic;
      periodic.queue(PERIODIC);
      periodic.setAside();
      this.#expired.push(periodic);
    }
    this.#expired.reverse();
    this.#state.runCallback(this.#renewNext);
  }

  /** Finds every next time anew, so that runs missed in a jump or a suspension are skipped. */
  recompute(): void {
    const inStartOrder = (this.#state.table(PERIODIC_TREE).all() as Periodic[])
      .filter((periodic) => periodic.hasNextTime)
      .sort((a, b) => core.compare(this.#state.address, a.record, b.record, false));
    if (inStartOrder.length === 0) return;
    for (const periodic of inStartOrder) this.#state.runCallback(() => periodic.recompute());
    this.#state.notice.changed();
  }

  readonly #renewNext = (): boolean => {
    const periodic = this.#expired.pop();
    if (periodic?.active) periodic.renew();
    return this.#expired.length > 0;
  };
}
