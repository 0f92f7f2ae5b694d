import type { Async } from "../watchers/async.js";
import { BELL_WORDS, dismissWaiter, sharedWords, takeRing, whenRung } from "./bell.js";
import type { LoopState, Probe } from "./loop-state.js";

/** A loop's active async watchers. One bell tells it that any of them was sent to. */
export class Asyncs implements Probe {
  readonly bell = sharedWords(BELL_WORDS);
  readonly #state: LoopState;
  readonly #active = new Set<Async>();

  /** How other threads wake the loop, once one has been given a handle. */
  #route: "pipe" | "memory" | undefined;
  #awaitsBell = false;

  constructor(state: LoopState) {
    this.#state = state;
  }

  /** The memory that a blocking wait without a poller must listen to. */
  get wakeCell(): Int32Array | undefined {
    return this.#route === "memory" && this.#active.size > 0 ? this.bell : undefined;
  }

  add(watcher: Async): void {
    this.#active.add(watcher);
    this.#state.probes.add(this);
  }

  remove(watcher: Async): void {
    this.#active.delete(watcher);
    if (this.#active.size === 0) this.#state.probes.delete(this);
  }

  openToThreads(): void {
    if (this.#route) return;
    this.#route = this.#state.system?.pipeBell(this.bell) ? "pipe" : "memory";
    this.#state.scheduler.changed();
  }

  close(): void {
    dismissWaiter(this.bell);
  }

  // The bell is cleared before the watchers are read, so a send in between rings it anew.
  probe(): void {
    if (takeRing(this.bell)) {
      for (const watcher of this.#active) watcher.collect();
    }
    if (this.#route === "memory" && !this.#awaitsBell) this.#awaitBell();
  }

  #awaitBell(): void {
    const { scheduler } = this.#state;
    this.#awaitsBell = true;
    scheduler.host.runDetached(() => {
      whenRung(this.bell).then(() => {
        this.#awaitsBell = false;
        scheduler.changed();
      });
    });
  }
}
