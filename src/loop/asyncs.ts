import type { Async } from "../watchers/async.js";
import type { LoopState, Probe } from "./loop-state.js";
import { dismissWaiter, nextWakeUp, sharedWords, takeWakeUp, WAKE_UP_WORDS } from "./wake-up.js";

/** A loop's active async watchers. One wake-up tells it that any of them was sent to. */
export class Asyncs implements Probe {
  readonly cells = sharedWords(WAKE_UP_WORDS);
  readonly #state: LoopState;
  readonly #active = new Set<Async>();

  /** How other threads wake the loop, once one has been given a handle. */
  #route: "pipe" | "memory" | undefined;
  #awaitsWakeUp = false;

  constructor(state: LoopState) {
    this.#state = state;
  }

  /** The memory that a blocking wait without a poller must listen to. */
  get wakeCell(): Int32Array | undefined {
    return this.#route === "memory" && this.#active.size > 0 ? this.cells : undefined;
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
    this.#route = this.#state.backend?.openWakePipe(this.cells) ? "pipe" : "memory";
    this.#state.notice.changed();
  }

  close(): void {
    dismissWaiter(this.cells);
  }

  // The flag is cleared before the watchers are read, so a send in between sets it anew.
  probe(): void {
    if (takeWakeUp(this.cells)) {
      for (const watcher of this.#active) watcher.collect();
    }
    if (this.#route === "memory" && !this.#awaitsWakeUp) this.#awaitWakeUp();
  }

  #awaitWakeUp(): void {
    const { host, notice } = this.#state;
    this.#awaitsWakeUp = true;
    host.runDetached(() => {
      nextWakeUp(this.cells).then(() => {
        this.#awaitsWakeUp = false;
        notice.changed();
      });
    });
  }
}
