import type { Scheduler } from "../loop/scheduler.js";

const byLoop = new WeakMap<Scheduler, Embedders>();

/** Passes the changes of an embedded loop on to every loop that embeds it. */
export class Embedders {
  readonly #inner: Scheduler;
  readonly #wakers = new Set<() => void>();
  #isProbed = false;

  static of(inner: Scheduler): Embedders {
    const embedders = byLoop.get(inner) ?? new Embedders(inner);
    byLoop.set(inner, embedders);
    return embedders;
  }

  private constructor(inner: Scheduler) {
    this.#inner = inner;
  }

  add(wake: () => void): void {
    this.#wakers.add(wake);
  }

  remove(wake: () => void): void {
    this.#wakers.delete(wake);
    const isUnused = this.#wakers.size === 0 && this.#inner.onChange === this.#wakeAll;
    if (isUnused) this.#inner.onChange = undefined;
  }

  /** What `probe` changes wakes nobody, or two embedders would keep each other awake. */
  listenAfter(probe: () => void): void {
    this.#isProbed = true;
    try {
      probe();
    } finally {
      this.#isProbed = false;
    }
    // A loop that is running by itself needs to hear of its changes more than its embedders do.
    this.#inner.onChange ??= this.#wakeAll;
  }

  readonly #wakeAll = (): void => {
    if (this.#isProbed) return;
    for (const wake of this.#wakers) wake();
  };
}
