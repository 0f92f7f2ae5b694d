import type { Loop, Timer } from "evwasm";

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

/** Waits that can be failed together. */
export class Waits {
  readonly loop: Loop;
  readonly #all = new Set<AnyWait>();
  /** One listener a signal, however many calls share it: runtimes warn about long lists. */
  readonly #bySignal = new Map<AbortSignal, Set<AnyWait>>();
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
    if (signal === undefined) return;
    const sharers = this.#bySignal.get(signal) ?? new Set();
    if (sharers.size === 0) signal.addEventListener("abort", this.#onAbort);
    this.#bySignal.set(signal, sharers.add(wait));
  }

  /** Returns whether it was still waiting. */
  delete(wait: AnyWait, signal: AbortSignal | undefined): boolean {
    if (!this.#all.delete(wait)) return false;
    if (this.#all.size === 0) this.#onChange?.(false);
    const sharers = signal && this.#bySignal.get(signal);
    if (signal && sharers?.delete(wait) && sharers.size === 0) {
      this.#bySignal.delete(signal);
      signal.removeEventListener("abort", this.#onAbort);
    }
    return true;
  }

  rejectAll(reason: unknown): void {
    for (const wait of this.#all) wait.reject(reason);
  }

  readonly #onAbort = (event: Event): void => {
    const signal = event.target as AbortSignal;
    for (const wait of this.#bySignal.get(signal) ?? []) wait.reject(signal.reason);
  };
}
