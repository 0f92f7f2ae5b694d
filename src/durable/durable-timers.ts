import { checkInteger, checkInterval, checkSeconds } from "../common/arguments.js";
import { MAX_SLOT as MAX_ID } from "./layout.js";
import type { Settings } from "./options.js";
import { type Kind, Scheduler } from "./scheduler.js";
import type { DurableStorage } from "./storage.js";
import { type StoredTimer, TIMER_LAYOUT } from "./timer-layout.js";

/** What a callback learns beside the id. */
export interface DurableTimerCall {
  /** When the timer was due, in epoch seconds. It is the same if a call is made again. */
  readonly deadline: number;
  /** How many calls for this deadline are known to have failed. */
  readonly failures: number;
}

/** Gets the id of a due timer, and is awaited. If it throws or rejects, it is called again later. */
export type DurableTimerCallback = (id: number, call: DurableTimerCall) => unknown;

/**
 * A timer pool in a Durable Object's storage. Ids go from 0 to 2^25 - 1, and times are seconds.
 *
 * A change counts at once, and bad arguments throw at once. Changes with no `await` between them
 * are written together. Their promise settles as that of `storage.put()` does, and like it need not
 * be awaited. What could not be written goes with the next change.
 *
 * It needs no cleaning up: its memory is freed after the object is evicted.
 */
export class DurableTimers {
  readonly #scheduler: Scheduler<StoredTimer>;
  readonly #settings: Settings<number>;

  /** @internal */
  constructor(storage: DurableStorage, callback: DurableTimerCallback, settings: Settings<number>) {
    const kind: Kind<StoredTimer> = {
      layout: TIMER_LAYOUT,
      call: ({ slot, deadline, failures }) =>
        callback(slot, { deadline: deadline / 1000, failures }),
      renew: (timer) => this.#renew(timer),
      report: (error, { slot }) => settings.report(error, slot),
    };
    this.#scheduler = new Scheduler(storage, kind, settings);
    this.#settings = settings;
  }

  /** @internal */
  open(): Promise<void> {
    return this.#scheduler.open();
  }

  /** How many timers are active. */
  get size(): number {
    const { size, running } = this.#scheduler;
    return size - (running?.repeat === 0 ? 1 : 0);
  }

  /** Starts a timer, or reschedules it. A negative `after` is overdue, and Infinity is never. */
  start(id: number, after: number, repeat = 0): Promise<void> {
    checkInteger(id, MAX_ID, "start: id");
    checkSeconds(after, "start: after");
    checkInterval(repeat, "start: repeat");
    this.#schedule(id, this.#settings.now() + after * 1000, repeat * 1000);
    return this.#scheduler.writeSoon();
  }

  /**
   * Restarts a timer for `repeat` seconds, or stops it if that is 0. Without `repeat`, its own
   * counts. A stopped timer has none.
   */
  again(id: number, repeat?: number): Promise<void> {
    checkInteger(id, MAX_ID, "again: id");
    if (repeat !== undefined) checkInterval(repeat, "again: repeat");
    const repeatMs = repeat === undefined ? this.#scheduler.get(id)?.repeat : repeat * 1000;
    if (repeatMs) this.#schedule(id, this.#settings.now() + repeatMs, repeatMs);
    else this.#scheduler.remove(id);
    return this.#scheduler.writeSoon();
  }

  /** Stops a timer, if it is active. A callback that has begun runs on, but is not made again. */
  stop(id: number): Promise<void> {
    checkInteger(id, MAX_ID, "stop: id");
    this.#scheduler.remove(id);
    return this.#scheduler.writeSoon();
  }

  /** Stops all timers, which leaves no key and no alarm. Await it before `storage.deleteAll()`. */
  clear(): Promise<void> {
    for (const { slot } of this.#scheduler.all()) this.#scheduler.remove(slot);
    return this.#scheduler.writeSoon();
  }

  /** Whether a timer is waiting to fire. A one-shot is not active during its callback. */
  isActive(id: number): boolean {
    checkInteger(id, MAX_ID, "isActive: id");
    return this.#activeTimer(id) !== undefined;
  }

  /** Seconds until a timer fires or is tried again, or 0 if it is not active. Negative if overdue. */
  remaining(id: number): number {
    checkInteger(id, MAX_ID, "remaining: id");
    const timer = this.#activeTimer(id);
    return timer ? (timer.dueAt - this.#settings.now()) / 1000 : 0;
  }

  /**
   * Calls back for the due timers, one at a time, and sets the next alarm. Return it from the
   * object's `alarm()`, and pass that one's argument on. It rejects only if storage fails or memory
   * runs out, and the runtime then tries again.
   */
  alarm(info?: {
    /** Whether the runtime is repeating an alarm that failed. */
    readonly isRetry: boolean;
  }): Promise<void> {
    return this.#scheduler.ring(info);
  }

  /** A repeat keeps its phase, and skips the runs that it has missed. */
  #renew({ slot, deadline, repeat }: StoredTimer): void {
    if (repeat === 0) {
      this.#scheduler.remove(slot);
      return;
    }
    const now = this.#settings.now();
    const sinceLastRun = Number.isFinite(deadline) ? (now - deadline) % repeat : 0;
    this.#schedule(slot, now - sinceLastRun + repeat, repeat);
  }

  #schedule(slot: number, deadline: number, repeat: number): void {
    this.#scheduler.set({ slot, deadline, repeat, failures: 0, dueAt: deadline });
  }

  #activeTimer(id: number): StoredTimer | undefined {
    const timer = this.#scheduler.get(id);
    return this.#scheduler.running?.slot === id && timer?.repeat === 0 ? undefined : timer;
  }
}
