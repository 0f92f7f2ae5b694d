import type { Loop, Timer } from "evwasm";
import { AbortGroups } from "../../wire/abort-groups.js";

/** Something that a caller awaits. It ends once, and then lets go of all that it holds. */
export class Wait<Value> {
  readonly promise: Promise<Value>;
  /** Runs when it ends, however it does. */
  onEnd: (() => void) | undefined;

  readonly #waits: Waits;
  readonly #signal: AbortSignal | undefined;
  #timer: Timer | undefined;
  #resolve!: (value: Value) => void;
  #reject!: (reason: unknown) => void;

  constructor(waits: Waits, signal: AbortSignal | undefined) {
    this.#waits = waits;
    this.#signal = signal;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    waits.add(this, signal);
  }

  /** Calls back after that long, unless it has ended by then. */
  after(seconds: number, callback: () => void): void {
    if (seconds !== Infinity) this.#timer = this.#waits.loop.timer(seconds, 0, callback);
  }

  resolve(value: Value): void {
    if (this.#end()) this.#resolve(value);
  }

  reject(reason: unknown): void {
    if (this.#end()) this.#reject(reason);
  }

  #end(): boolean {
    if (!this.#waits.delete(this, this.#signal)) return false;
    this.#timer?.stop();
    this.onEnd?.();
    return true;
  }
}

type AnyWait = Pick<Wait<never>, "reject">;

function rejectEach(waits: Iterable<AnyWait>, reason: unknown): void {
  for (const wait of waits) wait.reject(reason);
}

/** Waits that can be failed together. */
export class Waits {
  readonly loop: Loop;
  readonly #all = new Set<AnyWait>();
  readonly #signals = new AbortGroups<AnyWait>(rejectEach);
  readonly #onChange: ((isWaiting: boolean) => void) | undefined;

  /** `onChange` hears when the first wait begins, and when the last one ends. */
  constructor(loop: Loop, onChange?: (isWaiting: boolean) => void) {
    this.loop = loop;
    this.#onChange = onChange;
  }

  get size(): number {
    return this.#all.size;
  }

  add(wait: AnyWait, signal: AbortSignal | undefined): void {
    if (this.#all.add(wait).size === 1) this.#onChange?.(true);
    if (signal) this.#signals.add(signal, wait);
  }

  /** Returns whether it was still waiting. */
  delete(wait: AnyWait, signal: AbortSignal | undefined): boolean {
    if (!this.#all.delete(wait)) return false;
    if (this.#all.size === 0) this.#onChange?.(false);
    if (signal) this.#signals.remove(signal, wait);
    return true;
  }

  rejectAll(reason: unknown): void {
    rejectEach(this.#all, reason);
  }
}
