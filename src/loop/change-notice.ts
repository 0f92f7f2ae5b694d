import { core } from "../core/instance.js";
import type { LoopState } from "./loop-state.js";

/** Gets the deadline of a timer that is about to start, if that is the change. */
type Listener = (deadline?: number) => void;

/**
 * The one way to hear that a parked loop's plans have changed. Its runner listens while it waits in
 * the runtime, and so does each embed watcher that holds it.
 */
export class ChangeNotice {
  /** Each with the timer time by which it looks at the loop anyway. */
  readonly #listeners = new Map<Listener, number>();

  /** The latest of those times, or NaN while nobody listens. A later timer needs no notice. */
  #horizon = Number.NaN;
  readonly #state: LoopState;

  constructor(state: LoopState) {
    this.#state = state;
  }

  listen(listener: Listener, horizon = Infinity): void {
    this.#listeners.set(listener, horizon);
    this.#findHorizon();
  }

  forget(listener: Listener): void {
    if (this.#listeners.delete(listener)) this.#findHorizon();
  }

  changed(deadline?: number): void {
    if (Number.isNaN(this.#horizon)) return;
    for (const listener of this.#listeners.keys()) listener(deadline);
  }

  timerStarts(deadline: number): void {
    if (deadline <= this.#horizon) this.changed(deadline);
  }

  /** Tells nobody of what `task` changes. */
  withhold(task: () => void): void {
    this.#horizon = Number.NaN;
    try {
      task();
    } finally {
      this.#findHorizon();
    }
  }

  #findHorizon(): void {
    this.#horizon = Number.NaN;
    for (const horizon of this.#listeners.values()) {
      if (!(horizon <= this.#horizon)) this.#horizon = horizon;
    }
    core.setHorizon(this.#state.address, this.#horizon);
  }
}
