// Storage is the truth: a timer leaves it only once its callback has completed, or it is stopped.
// Whenever it holds a timer that can fire, the alarm is set, or its handler is running, and the
// runtime then answers for calling it again if the object dies.

import { checkInteger, checkInterval, checkSeconds } from "../common/arguments.js";
import { Alarm } from "./alarm.js";
import { DueQueue } from "./due-queue.js";
import { MAX_ID, type StoredTimer } from "./layout.js";
import type { Settings } from "./options.js";
import { Pages } from "./pages.js";
import type { DurableStorage } from "./storage.js";

const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 3_600_000;

/** An alarm begins no callback after this long, which keeps it far from its limit of 15 minutes. */
const ALARM_BUDGET_MS = 60_000;

function inFiringOrder(a: StoredTimer, b: StoredTimer): number {
  return a.dueAt === b.dueAt ? a.order - b.order : a.dueAt - b.dueAt;
}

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
  readonly #storage: DurableStorage;
  readonly #callback: DurableTimerCallback;
  readonly #settings: Settings;
  readonly #pages: Pages;
  readonly #alarm: Alarm;
  readonly #queue = new DueQueue((a, b) => inFiringOrder(this.#stored(a), this.#stored(b)));
  #lastOrder = 0;

  #nextWrite: Promise<void> | undefined;
  #handlingAlarm: Promise<void> | undefined;
  /** The timer whose callback is running. A change to its id puts another object in the pages. */
  #firing: StoredTimer | undefined;

  /** @internal */
  constructor(storage: DurableStorage, callback: DurableTimerCallback, settings: Settings) {
    this.#storage = storage;
    this.#callback = callback;
    this.#settings = settings;
    this.#pages = new Pages(storage);
    this.#alarm = new Alarm(storage);
  }

  /** @internal */
  async open(): Promise<void> {
    await this.#pages.read();
    for (const { id, dueAt, order } of this.#pages.all().sort((a, b) => a.order - b.order)) {
      this.#queue.set(id, dueAt);
      this.#lastOrder = order;
    }
    await this.#alarm.read();
    await this.#aimAlarm();
  }

  /** How many timers are active. */
  get size(): number {
    const firing = this.#firing;
    const isSpent = firing && this.#isCurrent(firing) && firing.repeat === 0;
    return this.#pages.size - (isSpent ? 1 : 0);
  }

  /** Starts a timer, or reschedules it. A negative `after` is overdue, and Infinity is never. */
  start(id: number, after: number, repeat = 0): Promise<void> {
    checkInteger(id, MAX_ID, "start: id");
    checkSeconds(after, "start: after");
    checkInterval(repeat, "start: repeat");
    this.#schedule(id, this.#settings.now() + after * 1000, repeat * 1000);
    return this.#writeSoon();
  }

  /**
   * Restarts a timer for `repeat` seconds, or stops it if that is 0. Without `repeat`, its own
   * counts. A stopped timer has none.
   */
  again(id: number, repeat?: number): Promise<void> {
    checkInteger(id, MAX_ID, "again: id");
    if (repeat !== undefined) checkInterval(repeat, "again: repeat");
    const repeatMs = repeat === undefined ? this.#pages.get(id)?.repeat : repeat * 1000;
    if (repeatMs) this.#schedule(id, this.#settings.now() + repeatMs, repeatMs);
    else this.#remove(id);
    return this.#writeSoon();
  }

  /** Stops a timer, if it is active. A callback that has begun runs on, but is not made again. */
  stop(id: number): Promise<void> {
    checkInteger(id, MAX_ID, "stop: id");
    this.#remove(id);
    return this.#writeSoon();
  }

  /** Stops all timers, which leaves no key and no alarm. Await it before `storage.deleteAll()`. */
  clear(): Promise<void> {
    for (const { id } of this.#pages.all()) this.#remove(id);
    return this.#writeSoon();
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
    // From a promise, so that even the first callback finds the field set.
    this.#handlingAlarm ??= Promise.resolve().then(() => this.#handleAlarm(info?.isRetry === true));
    return this.#handlingAlarm;
  }

  async #handleAlarm(isRetry: boolean): Promise<void> {
    const { batchSize, now } = this.#settings;
    const began = now();
    let left = batchSize;
    try {
      this.#alarm.forget();
      for (const id of this.#queue.dueBy(began)) {
        const timer = this.#stored(id);
        if (isRetry || timer.failures > 0) await this.#fireSuspect(timer);
        else await this.#fire(timer, timer);
        if (--left === 0 || now() - began >= ALARM_BUDGET_MS) break;
      }
    } finally {
      this.#handlingAlarm = undefined;
    }
    await this.#writeSoon();
  }

  /**
   * A callback can take the object down with it, and would then be first in line at each restart.
   * So where that may have happened, its failure is stored in advance.
   */
  async #fireSuspect(timer: StoredTimer): Promise<void> {
    const postponed = this.#postpone(timer);
    // A fresh alarm, because the runtime retries each one only six times.
    await Promise.all([this.#pages.write(), this.#alarm.aim(-Infinity, this.#settings.now())]);
    await this.#storage.sync();
    if (this.#isCurrent(postponed)) await this.#fire(timer, postponed);
  }

  /** `stored` is what stands for the timer in the pages. Whoever changes that has the last word. */
  async #fire(timer: StoredTimer, stored: StoredTimer): Promise<void> {
    const { id, deadline, failures } = timer;
    const callback = this.#callback;
    let completed = false;
    this.#firing = stored;
    try {
      await callback(id, { deadline: deadline / 1000, failures });
      completed = true;
    } catch (error) {
      this.#settings.report(error, id);
    }
    this.#firing = undefined;
    if (this.#isCurrent(stored)) {
      if (completed) this.#renew(timer);
      else this.#postpone(timer);
    }
    await this.#writeSoon();
  }

  /** A repeat keeps its phase, and skips the runs that it has missed. */
  #renew({ id, deadline, repeat }: StoredTimer): void {
    if (repeat === 0) {
      this.#remove(id);
      return;
    }
    const now = this.#settings.now();
    const sinceLastRun = Number.isFinite(deadline) ? (now - deadline) % repeat : 0;
    this.#schedule(id, now - sinceLastRun + repeat, repeat);
  }

  #postpone({ id, deadline, repeat, failures }: StoredTimer): StoredTimer {
    const dueAt = this.#settings.now() + Math.min(FIRST_RETRY_MS * 2 ** failures, LONGEST_RETRY_MS);
    return this.#schedule(id, deadline, repeat, failures + 1, dueAt);
  }

  #schedule(
    id: number,
    deadline: number,
    repeat: number,
    failures = 0,
    dueAt = deadline,
  ): StoredTimer {
    const timer = { id, order: ++this.#lastOrder, deadline, repeat, failures, dueAt };
    this.#queue.set(id, dueAt);
    this.#pages.set(timer);
    return timer;
  }

  #remove(id: number): void {
    this.#queue.delete(id);
    this.#pages.delete(id);
  }

  /** Every id in the queue is in the pages. */
  #stored(id: number): StoredTimer {
    return this.#pages.get(id) as StoredTimer;
  }

  #isCurrent(timer: StoredTimer): boolean {
    return this.#pages.get(timer.id) === timer;
  }

  #activeTimer(id: number): StoredTimer | undefined {
    const timer = this.#pages.get(id);
    return timer === this.#firing && timer?.repeat === 0 ? undefined : timer;
  }

  #aimAlarm(): Promise<void> {
    return this.#alarm.aim(this.#pages.earliest(), this.#settings.now());
  }

  // A microtask runs before the object's answer leaves, so that still waits for the write.
  #writeSoon(): Promise<void> {
    this.#nextWrite ??= Promise.resolve().then(async () => {
      this.#nextWrite = undefined;
      await Promise.all([this.#pages.write(), this.#handlingAlarm ? undefined : this.#aimAlarm()]);
    });
    return this.#nextWrite;
  }
}
