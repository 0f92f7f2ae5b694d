// Promises with deadlines, for callers that keep no table of their own to use `Deadlines` on.

import type { Loop } from "evwasm";
import { type Deadline, Deadlines } from "./deadline.js";
import { TimeoutError } from "./errors.js";

export interface WaitLimits extends Omit<Deadline, "loop"> {
  /** Must end the wait, which may be a success. Needed with a `timeout`. */
  onTimeout?: (() => void) | undefined;
}

/** Something that a caller awaits. It ends once, and then lets go of all that it holds. */
export class Wait<Value> {
  readonly promise: Promise<Value>;
  readonly onTimeout: (() => void) | undefined;
  /** Runs when it ends, however it does: with the reason, if it is rejected. */
  onEnd: ((reason?: unknown) => void) | undefined;

  readonly #waits: Waits;
  #resolve!: (value: Value) => void;
  #reject!: (reason: unknown) => void;

  /** Throws as `Deadlines.start` does. */
  constructor(waits: Waits, { timeout = Infinity, signal, onTimeout }: WaitLimits = {}) {
    this.#waits = waits;
    this.onTimeout = onTimeout;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    waits.add(this, timeout, signal);
  }

  resolve(value: Value): void {
    if (!this.#waits.delete(this)) return;
    this.onEnd?.();
    this.#resolve(value);
  }

  reject(reason: unknown): void {
    if (!this.#waits.delete(this)) return;
    this.onEnd?.(reason);
    this.#reject(reason);
  }
}

type AnyWait = Pick<Wait<never>, "reject" | "onTimeout">;

function rejectEach(waits: Iterable<AnyWait>, reason: unknown): void {
  for (const wait of waits) wait.reject(reason);
}

export interface RunOptions extends Omit<Deadline, "loop"> {
  /** Starts a `TimeoutError`'s message, as in "no answer". */
  missing: string;
  /** Hears at once that the wait has ended before the work. */
  onGiveUp?: ((reason: unknown) => void) | undefined;
}

/** Waits that can be failed together. */
export class Waits {
  readonly #all = new Set<AnyWait>();
  readonly #deadlines: Deadlines<AnyWait>;
  readonly #onChange: ((isWaiting: boolean) => void) | undefined;

  /** `onChange` hears when the first wait begins, and when the last one ends. */
  constructor(loop: Loop, onChange?: (isWaiting: boolean) => void) {
    this.#deadlines = new Deadlines(loop, {
      timedOut: (wait) => wait.onTimeout?.(),
      giveUp: rejectEach,
    });
    this.#onChange = onChange;
  }

  get size(): number {
    return this.#all.size;
  }

  /** Starts `work`, unless it is too late already, and waits for it within the limits. */
  async run<Value>(work: () => Promise<Value>, options: RunOptions): Promise<Value> {
    const { timeout, signal, missing, onGiveUp } = options;
    const onTimeout = () => wait.reject(new TimeoutError(`${missing} within ${timeout} s`));
    const wait: Wait<Value> = new Wait(this, { timeout, signal, onTimeout });
    wait.onEnd = onGiveUp;
    async function follow(): Promise<void> {
      try {
        const value = await work();
        wait.onEnd = undefined;
        wait.resolve(value);
      } catch (error) {
        wait.onEnd = undefined;
        wait.reject(error);
      }
    }
    void follow();
    return await wait.promise;
  }

  add(wait: AnyWait, timeout: number, signal: AbortSignal | undefined): void {
    this.#deadlines.start(wait, timeout, signal);
    if (this.#all.add(wait).size === 1) this.#onChange?.(true);
  }

  /** Returns whether it was still waiting. */
  delete(wait: AnyWait): boolean {
    if (!this.#all.delete(wait)) return false;
    this.#deadlines.stop(wait);
    if (this.#all.size === 0) this.#onChange?.(false);
    return true;
  }

  rejectAll(reason: unknown): void {
    rejectEach(this.#all, reason);
  }
}

/**
 * Waits for a connection that is being made. It rejects with `TimeoutError`, the signal's reason, or
 * `ConnectionError` if the timeout's loop is destroyed. The caller closes the half-made connection.
 */
export function connectedWithin<T>(
  connecting: Promise<T>,
  peer: string,
  { loop, timeout, signal }: Deadline,
): Promise<T> {
  // Nothing else listens to it if the wait cannot begin.
  connecting.catch(() => {});
  const missing = `no connection to ${peer}`;
  return new Waits(loop).run(() => connecting, { timeout, signal, missing });
}
