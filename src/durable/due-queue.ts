import { BACKEND_HOST, Loop, RUN_NOWAIT, VirtualClock } from "evwasm";

/**
 * Puts ids in firing order, by way of a timer pool. Its loop runs only when asked, on a clock of its
 * own, so it sets no timeout that would keep the object from hibernating. That clock counts epoch
 * milliseconds in place of seconds, which keeps its arithmetic exact.
 */
export class DueQueue {
  readonly #clock = new VirtualClock();
  readonly #loop = new Loop({ clock: this.#clock, backend: BACKEND_HOST });
  readonly #due = new Set<number>();
  readonly #pool = this.#loop.timerPool((id) => this.#due.add(id));
  readonly #compare: (a: number, b: number) => number;
  /** Whether an id was filed so overdue that it may belong before some that are in `#due`. */
  #mayOvertake = false;

  /** `compare` is the firing order of two ids. */
  constructor(compare: (a: number, b: number) => number) {
    this.#compare = compare;
  }

  /** Files or moves an id. Changes nothing if it throws for want of memory. */
  set(id: number, dueAt: number): void {
    this.#pool.start(id, dueAt - this.#clock.now);
    this.#mayOvertake ||= dueAt < this.#clock.now;
    this.#due.delete(id);
  }

  delete(id: number): void {
    this.#pool.stop(id);
    this.#due.delete(id);
  }

  /** The ids that are due, in turn. Each stays in this live view until it is moved or deleted. */
  dueBy(now: number): ReadonlySet<number> {
    this.#clock.advance(now - this.#clock.now);
    const leftOver = this.#due.size;
    this.#loop.runSync(RUN_NOWAIT);
    if (this.#mayOvertake && leftOver > 0) this.#sortDue();
    this.#mayOvertake = false;
    return this.#due;
  }

  #sortDue(): void {
    const ids = [...this.#due].sort(this.#compare);
    this.#due.clear();
    for (const id of ids) this.#due.add(id);
  }
}
