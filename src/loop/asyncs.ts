import type { Async } from "../watchers/async.js";
import { Bell } from "./bell.js";
import type { LoopState, Probe } from "./loop-state.js";

/** A loop's active async watchers. One bell tells it that any of them was sent to. */
export class Asyncs implements Probe {
  readonly bell: Bell;
  readonly #state: LoopState;
  readonly #active = new Set<Async>();

  /** How other threads wake the loop, once one has been given a handle. */
  #route: "pipe" | "memory" | undefined;
  #awaitsBell = false;

  constructor(state: LoopState) {
    this.#state = state;
    this.bell = new Bell(state.scheduler.host);
    state.descriptors.backend.bell = this.bell;
  }

  /** The memory that a blocking wait without a poller must listen to. */
  get wakeCell(): Int32Array | undefined {
    return this.#route === "memory" && this.#active.size > 0 ? this.bell.cells : undefined;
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
    const { descriptors, scheduler } = this.#state;
    const hooks = descriptors.hooks("async handles");
    if (hooks) {
      const readEnd = this.bell.openPipe();
      hooks.add(readEnd, () => scheduler.host.system.drainPipe(readEnd));
    }
    this.#route = hooks ? "pipe" : "memory";
    scheduler.changed();
  }

  // The bell is cleared before the watchers are read, so a send in between rings it anew.
  probe(): void {
    if (this.bell.take()) {
      for (const watcher of this.#active) watcher.collect();
    }
    if (this.#route === "memory" && !this.#awaitsBell) this.#awaitBell();
  }

  #awaitBell(): void {
    const { scheduler } = this.#state;
    this.#awaitsBell = true;
    scheduler.host.runDetached(() => {
      this.bell.whenRung().then(() => {
        this.#awaitsBell = false;
        scheduler.changed();
      });
    });
  }
}
