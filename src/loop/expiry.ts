// The timers that are due. Their records say so, and nothing else has to: an expiry begins in
// constant time however many there are, and the core lists them a batch at a time.

import type { Handle } from "../core/exports.js";
import { batchAt, core, words } from "../core/instance.js";
import { NO_HANDLE, RANK_COUNT } from "../core/layout.js";
import { deadlineOf, ownerOf, repeatOf, treeOf } from "../core/records.js";
import type { Schedule } from "./schedule.js";

export interface DueCounts {
  all: number;
  /** These have stopped, as their owners see it. */
  oneShots: number;
  readonly oneShotsByOwner: Map<number, number>;
}

const NONE_DUE: DueCounts = { all: 0, oneShots: 0, oneShotsByOwner: new Map() };

export class Expiry {
  /** The rank of the timer that `next` returned. */
  rank = 0;

  /** How many timers have been listed since this was last reset. */
  listedCount = 0;

  readonly #schedule: Schedule;
  readonly #onBatch: (batch: readonly Handle[], length: number) => void;
  readonly #batch: Handle[] = [];
  #position = 0;
  #length = 0;

  /** Taken when first asked for, and kept up to date for the rest of the expiry. */
  #counts: DueCounts | undefined;

  constructor(schedule: Schedule, onBatch: (batch: readonly Handle[], length: number) => void) {
    this.#schedule = schedule;
    this.#onBatch = onBatch;
  }

  /** The due timer whose turn it is. If none is left, the expiry ends. */
  next(): Handle {
    do {
      for (; this.#position < this.#length; this.#position++) {
        const handle = this.#batch[this.#position] as Handle;
        if (this.#schedule.isDue(handle)) return handle;
      }
    } while (this.#listMore());
    return NO_HANDLE;
  }

  /** Goes past the timer that `next` returned, which must then be taken. */
  advance(): void {
    this.#position++;
  }

  /** Takes a due timer's event, which renews or stops it. Returns whether it is still active. */
  take(handle: Handle, keepalive: boolean): boolean {
    const repeats = repeatOf(handle) > 0;
    if (this.#counts) addDue(this.#counts, handle, -1, repeats ? 0 : -1);
    if (repeats) this.#schedule.move(handle, this.#nextRepeat(handle));
    else this.#schedule.stop(handle, keepalive);
    return repeats;
  }

  /** A timer's deadline as its owner sees it, to whom one that is due has fired. NaN for none. */
  nextFiring(handle: Handle): number {
    if (!this.#schedule.isDue(handle)) return deadlineOf(handle);
    return repeatOf(handle) > 0 ? this.#nextRepeat(handle) : Number.NaN;
  }

  /** The first call in an expiry reads the records of all that are due. */
  counts(): DueCounts {
    const { address, dueUpTo } = this.#schedule;
    if (Number.isNaN(dueUpTo)) return NONE_DUE;
    if (this.#counts) return this.#counts;
    this.reset();
    const counts = { all: 0, oneShots: 0, oneShotsByOwner: new Map() };
    let page = core.nextDuePage(address, NO_HANDLE, dueUpTo);
    for (; page !== NO_HANDLE; page = core.nextDuePage(address, page, dueUpTo)) {
      addDue(counts, page, core.countDue(page, dueUpTo, false), core.countDue(page, dueUpTo, true));
    }
    this.#counts = counts;
    return counts;
  }

  /** Forgets what it knows of the due timers, which the core will list again. */
  reset(): void {
    for (; this.#position < this.#length; this.#position++) {
      const handle = this.#batch[this.#position] as Handle;
      if (this.#schedule.isDue(handle)) this.#schedule.unlist(handle);
    }
    this.#counts = undefined;
  }

  #nextRepeat(handle: Handle): number {
    const repeat = repeatOf(handle);
    // Plain addition would make NaN of two opposite infinities.
    if (repeat === Infinity) return Infinity;
    return Math.max(deadlineOf(handle) + repeat, this.#schedule.dueUpTo);
  }

  #listMore(): boolean {
    const schedule = this.#schedule;
    if (Number.isNaN(schedule.dueUpTo)) return false;
    const length = schedule.listDue(0, RANK_COUNT, schedule.dueUpTo);
    if (length === 0) {
      this.#counts = undefined;
      schedule.endExpiry();
      return false;
    }
    const batch = this.#batch;
    for (let index = 0; index < length; index++) batch[index] = words[batchAt + index] as Handle;
    this.#position = 0;
    this.#length = length;
    this.listedCount += length;
    this.rank = treeOf(batch[0] as Handle);
    this.#onBatch(batch, length);
    return true;
  }
}

function addDue(counts: DueCounts, handle: Handle, all: number, oneShots: number): void {
  const owner = ownerOf(handle);
  counts.all += all;
  counts.oneShots += oneShots;
  counts.oneShotsByOwner.set(owner, (counts.oneShotsByOwner.get(owner) ?? 0) + oneShots);
}
