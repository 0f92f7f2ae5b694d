import type { LoopState } from "../loop/loop-state.js";
import { addSignalWatcher, removeSignalWatcher } from "./signal-claims.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

/** Fires after its signal has arrived, once for several arrivals. Only one loop can have a signal. */
export class Signal<Data = unknown> extends Watcher<Data> {
  #signal: number;

  /** @internal */
  constructor(state: LoopState, signal: string | number, callback: WatcherCallback<never>) {
    super(state, callback);
    this.#signal = this.resolve(signal, "signal: signal");
  }

  /** Reads as a number. Changing it acts like `set`. */
  get signal(): number {
    return this.#signal;
  }

  set signal(signal: string | number) {
    this.set(signal);
  }

  /** Gives it another signal. An active watcher restarts; if it cannot, it keeps the old one. */
  set(signal: string | number): this {
    const number = this.resolve(signal, "set: signal");
    this.state.assertAlive("set");
    // The new claim comes first, so that the signal is never left to its default action.
    if (this.active && number !== this.#signal) {
      addSignalWatcher(this.state, number, this);
      removeSignalWatcher(this.#signal, this);
      this.state.notice.changed();
    }
    if (this.active) this.clearPending();
    this.#signal = number;
    return this;
  }

  /** @internal */
  protected override onStart(): void {
    this.activateWith(() => addSignalWatcher(this.state, this.#signal, this));
  }

  /** @internal */
  protected override onStop(): void {
    removeSignalWatcher(this.#signal, this);
  }

  private resolve(signal: string | number, name: string): number {
    const { os } = this.osBackend;
    const number = os.signalNumber(signal, name);
    os.checkCatchable(number, name);
    return number;
  }
}
