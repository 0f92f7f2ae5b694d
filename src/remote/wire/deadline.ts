// The one place where a timeout, a signal or the end of a loop ends a wait.

import type { Cleanup, Loop, Timer } from "evwasm";
import { AbortGroups } from "./abort-groups.js";
import { ConnectionError } from "./errors.js";
import { messageOf } from "./user-code.js";

export interface Deadline {
  loop: Loop;
  /** Seconds. Default: no limit. */
  timeout?: number | undefined;
  signal?: AbortSignal | undefined;
}

/** Each must `stop()` the waiters that it is given. */
export interface DeadlineEvents<Waiter> {
  timedOut(waiter: Waiter, seconds: number): void;
  /** All that shared a signal, with its reason, or all that had a timeout on a destroyed loop. */
  giveUp(waiters: Waiter[], reason: unknown): void;
}

export function loopDestroyed(): ConnectionError {
  return new ConnectionError("the loop was destroyed");
}

/**
 * The timeouts and signals of any number of waiters, such as calls. A waiter that has neither is
 * not recorded, and does not depend on the loop. While none has a timeout, the loop has no watcher.
 */
export class Deadlines<Waiter> {
  readonly #loop: Loop;
  readonly #events: DeadlineEvents<Waiter>;
  readonly #timers = new Map<Waiter, Timer>();
  readonly #signals = new Map<Waiter, AbortSignal>();
  readonly #abortGroups: AbortGroups<Waiter>;
  /** A destroyed loop takes its timers along, and their waiters could then wait for ever. */
  #cleanup: Cleanup | undefined;

  constructor(loop: Loop, events: DeadlineEvents<Waiter>) {
    this.#loop = loop;
    this.#events = events;
    this.#abortGroups = new AbortGroups((waiters, reason) => events.giveUp(waiters, reason));
  }

  /**
   * `timeout` may be Infinity. Throws the reason of a signal that has aborted, or `ConnectionError`
   * for a timeout on a destroyed loop, and then records nothing.
   */
  start(waiter: Waiter, timeout: number, signal?: AbortSignal): void {
    if (signal?.aborted) throw signal.reason;
    if (timeout !== Infinity) this.#startTimer(waiter, timeout);
    if (signal) {
      this.#signals.set(waiter, signal);
      this.#abortGroups.add(signal, waiter);
    }
  }

  /** Does nothing for a waiter that is not recorded. */
  stop(waiter: Waiter): void {
    if (this.#timers.size > 0) this.#stopTimer(waiter);
    if (this.#signals.size > 0) this.#forgetSignal(waiter);
  }

  #startTimer(waiter: Waiter, seconds: number): void {
    let timer: Timer;
    try {
      timer = this.#loop.timer(seconds, 0, () => this.#events.timedOut(waiter, seconds));
    } catch (cause) {
      throw new ConnectionError(messageOf(cause), { cause });
    }
    this.#timers.set(waiter, timer);
    this.#cleanup ??= this.#loop.cleanup(this.#onDestroy, { start: false });
    this.#cleanup.start();
  }

  #stopTimer(waiter: Waiter): void {
    this.#timers.get(waiter)?.stop();
    this.#timers.delete(waiter);
    if (this.#timers.size === 0) this.#cleanup?.stop();
  }

  #forgetSignal(waiter: Waiter): void {
    const signal = this.#signals.get(waiter);
    if (!signal) return;
    this.#signals.delete(waiter);
    this.#abortGroups.remove(signal, waiter);
  }

  readonly #onDestroy = (): void => this.#events.giveUp([...this.#timers.keys()], loopDestroyed());
}
