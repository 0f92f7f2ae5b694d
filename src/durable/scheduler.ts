// Storage is the truth: an entry leaves it only once its call has completed, or it is removed.
// Whenever it holds an entry that can fire, the alarm is set, or its handler is running, and the
// runtime then answers for calling it again if the object dies.

import type { Attachments } from "./attachments.js";
import { DueQueue } from "./due-queue.js";
import type { Entry, Layout } from "./layout.js";
import type { Settings } from "./options.js";
import { Pages } from "./pages.js";
import { type AlarmUser, SharedAlarm } from "./shared-alarm.js";
import type { DurableStorage } from "./storage.js";

const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 3_600_000;

/** An alarm begins no call after this long, which keeps it far from its limit of 15 minutes. */
const ALARM_BUDGET_MS = 60_000;

function inFiringOrder(a: Entry, b: Entry): number {
  return a.dueAt === b.dueAt ? a.order - b.order : a.dueAt - b.dueAt;
}

/** What differs between timers and jobs. */
export interface Kind<Kept extends Entry> {
  readonly layout: Layout<Kept>;
  /** What keeps this deployment from calling an entry, if anything does. */
  obstacle?(entry: Kept): unknown;
  /** Is awaited. One that waits before it calls the user asks `isWanted` after the wait. */
  call(entry: Kept, isWanted: () => boolean): unknown;
  /** Sets an entry again or removes it, after a call that completed. */
  renew(entry: Kept): void;
  /** Never throws. */
  report(error: unknown, entry: Kept): void;
}

type Pace = Pick<Settings<never>, "batchSize" | "now">;

/** Keeps entries in storage, calls them when they are due, and tries again those that fail. */
export class Scheduler<Kept extends Entry> implements AlarmUser {
  readonly prefix: string;
  readonly attachments: Attachments;

  readonly #storage: DurableStorage;
  readonly #kind: Kind<Kept>;
  readonly #pace: Pace;
  readonly #pages: Pages<Kept>;
  readonly #queue = new DueQueue((a, b) => inFiringOrder(this.#stored(a), this.#stored(b)));
  #alarm!: SharedAlarm;
  #lastOrder = 0;

  #nextWrite: Promise<void> | undefined;
  /** `stored` stands for `entry` in the pages. A change to its slot puts another object there. */
  #firing: { entry: Kept; stored: Kept } | undefined;

  constructor(storage: DurableStorage, kind: Kind<Kept>, pace: Pace) {
    this.#storage = storage;
    this.#kind = kind;
    this.#pace = pace;
    this.#pages = new Pages(storage, kind.layout);
    this.prefix = kind.layout.prefix;
    this.attachments = this.#pages.attachments;
  }

  /** `admit` sees each stored entry before anything is written, and may throw. */
  async open(admit?: (entry: Kept) => void): Promise<void> {
    await this.#pages.read();
    for (const entry of this.all().sort((a, b) => a.order - b.order)) {
      admit?.(entry);
      this.#queue.set(entry.slot, entry.dueAt);
      this.#lastOrder = entry.order;
    }
    this.#alarm = SharedAlarm.join(this.#storage, this);
    await this.#alarm.read();
    await this.#alarm.aim(this.#pace.now());
  }

  get size(): number {
    return this.#pages.size;
  }

  /** The entry whose call is running, as it was before that, unless its slot has been changed. */
  get running(): Kept | undefined {
    const firing = this.#firing;
    return firing && this.#isCurrent(firing.stored) ? firing.entry : undefined;
  }

  get(slot: number): Kept | undefined {
    return this.#pages.get(slot);
  }

  all(): Kept[] {
    return this.#pages.all();
  }

  earliest(): number {
    return this.#pages.earliest();
  }

  /** Files an entry, last among its equals. Changes nothing if it throws for want of memory. */
  set(fields: Omit<Kept, "order">): Kept {
    const entry = { ...fields, order: ++this.#lastOrder } as Kept;
    this.#queue.set(entry.slot, entry.dueAt);
    this.#pages.set(entry);
    return entry;
  }

  remove(slot: number): void {
    this.#queue.delete(slot);
    this.#pages.delete(slot);
  }

  // A microtask runs before the object's answer leaves, so that still waits for the write.
  writeSoon(): Promise<void> {
    this.#nextWrite ??= Promise.resolve().then(async () => {
      this.#nextWrite = undefined;
      await Promise.all([this.#pages.write(), this.#alarm.aim(this.#pace.now())]);
    });
    return this.#nextWrite;
  }

  ring(info: { readonly isRetry: boolean } | undefined): Promise<void> {
    return this.#alarm.ring(info?.isRetry === true);
  }

  async fireDue(isRetry: boolean): Promise<void> {
    const { batchSize, now } = this.#pace;
    const began = now();
    let left = batchSize;
    for (const slot of this.#queue.dueBy(began)) {
      const entry = this.#stored(slot);
      const obstacle = this.#kind.obstacle?.(entry);
      if (obstacle) await this.#passOver(entry, obstacle);
      else if (isRetry || entry.failures > 0) await this.#fireSuspect(entry);
      else await this.#fire(entry, entry);
      if (--left === 0 || now() - began >= ALARM_BUDGET_MS) break;
    }
  }

  /** No call has failed, so it is the entry's lateness that doubles the pauses. */
  async #passOver(entry: Kept, obstacle: unknown): Promise<void> {
    const lateness = this.#pace.now() - entry.deadline;
    this.#retryAfter(Math.max(lateness, FIRST_RETRY_MS), entry);
    this.#kind.report(obstacle, entry);
    await this.writeSoon();
  }

  /**
   * A call can take the object down with it, and would then be first in line at each restart. So
   * where that may have happened, its failure is stored in advance.
   */
  async #fireSuspect(entry: Kept): Promise<void> {
    const postponed = this.#postpone(entry);
    // A fresh alarm, because the runtime retries each one only six times.
    await Promise.all([this.#pages.write(), this.#alarm.aimAtOnce(this.#pace.now())]);
    await this.#storage.sync();
    if (this.#isCurrent(postponed)) await this.#fire(entry, postponed);
  }

  /** Whoever changes the slot during the call has the last word. */
  async #fire(entry: Kept, stored: Kept): Promise<void> {
    let completed = false;
    this.#firing = { entry, stored };
    try {
      await this.#kind.call(entry, () => this.#isCurrent(stored));
      completed = true;
    } catch (error) {
      this.#kind.report(error, entry);
    }
    this.#firing = undefined;
    if (this.#isCurrent(stored)) {
      if (completed) this.#kind.renew(entry);
      else this.#postpone(entry);
    }
    await this.writeSoon();
  }

  #postpone(entry: Kept): Kept {
    const { failures } = entry;
    return this.#retryAfter(FIRST_RETRY_MS * 2 ** failures, { ...entry, failures: failures + 1 });
  }

  #retryAfter(pause: number, entry: Kept): Kept {
    return this.set({ ...entry, dueAt: this.#pace.now() + Math.min(pause, LONGEST_RETRY_MS) });
  }

  /** Every slot in the queue is in the pages. */
  #stored(slot: number): Kept {
    return this.#pages.get(slot) as Kept;
  }

  #isCurrent(entry: Kept): boolean {
    return this.#pages.get(entry.slot) === entry;
  }
}
