// Calls what is pending, from the core's queues and from the due timers between them.

import type { Handle } from "../core/exports.js";
import { core } from "../core/instance.js";
import {
  CHECK_LANE,
  LANE_COUNT,
  NO_HANDLE,
  queueOf,
  RANK_COUNT,
  TIMER_LANE,
  TREE_COUNT,
} from "../core/layout.js";
import { idOf, ownerOf } from "../core/records.js";
import type { Timer } from "../watchers/timer.js";
import type { Watcher } from "../watchers/watcher.js";
import { Expiry } from "./expiry.js";
import type { Schedule } from "./schedule.js";
import type { TimerPool } from "./timer-pool.js";
import { WatcherTable } from "./watcher-table.js";

/** A bit for the first lane of each rank. */
const EACH_RANK = (2 ** (RANK_COUNT * LANE_COUNT) - 1) / (2 ** LANE_COUNT - 1);

/** A batch that is longer comes from few pages, whose watchers tend to be neighbours. */
const MOST_TO_PRELOAD = 256;

export class Pending {
  readonly expiry: Expiry;

  /** Who owns a page: the table of watchers for each tree, and behind those the pools. */
  readonly owners: (WatcherTable | TimerPool | undefined)[];
  queuedCount = 0;

  /** Gives `#preload` an effect, so that the compiler keeps its reads. */
  preloadSink = 0;

  readonly #schedule: Schedule;
  readonly #freeOwners: number[] = [];

  /** A bit for each queue that is not empty. */
  #occupied = 0;

  constructor(schedule: Schedule) {
    this.#schedule = schedule;
    this.expiry = new Expiry(schedule, (batch, length) => this.#preload(batch, length));
    this.owners = Array.from({ length: TREE_COUNT }, (_, tree) => new WatcherTable(schedule, tree));
  }

  get count(): number {
    return this.queuedCount + this.expiry.counts().all;
  }

  get isEmpty(): boolean {
    this.#schedule.assertIntact();
    return this.expiry.next() === NO_HANDLE && this.#occupied === 0;
  }

  /** Whether anything but check watchers is pending at this rank or a more urgent one. */
  isBusyUpTo(rank: number): boolean {
    if (this.#occupied & queuesBefore(queueOf(rank + 1, 0)) & ~(EACH_RANK << CHECK_LANE))
      return true;
    return this.expiry.next() !== NO_HANDLE && this.expiry.rank <= rank;
  }

  table(tree: number): WatcherTable {
    return this.owners[tree] as WatcherTable;
  }

  watcherOf(handle: Handle): Watcher {
    return this.table(ownerOf(handle)).get(idOf(handle));
  }

  /** Returns the number that the pool's pages must name as their owner. */
  addPool(pool: TimerPool): number {
    const owner = this.#freeOwners.pop() ?? this.owners.length;
    this.owners[owner] = pool;
    return owner;
  }

  removePool(owner: number): void {
    this.owners[owner] = undefined;
    this.#freeOwners.push(owner);
  }

  enqueue(queue: number, handle: Handle): void {
    this.#occupied = core.enqueue(this.#schedule.address, queue, handle);
    this.queuedCount++;
  }

  dequeue(handle: Handle): void {
    this.#occupied = core.dequeue(this.#schedule.address, handle);
    this.queuedCount--;
  }

  /** Makes all timers whose deadline has come pending, behind those that have been fed an event. */
  beginExpiry(now: number): void {
    if (this.expiry.next() !== NO_HANDLE) return;
    this.#schedule.dueUpTo = now;
    const fed = EACH_RANK << TIMER_LANE;
    while (this.#occupied & fed) (this.#firstIn(this.#occupied & fed) as Timer).joinExpiry();
  }

  /** One at a time, because any callback may stop, feed or run what is behind it. */
  readonly invokeNext = (): boolean => {
    const { expiry } = this;
    const due = expiry.next();
    const occupied = this.#occupied;
    if (due !== NO_HANDLE && !(occupied & queuesBefore(queueOf(expiry.rank, TIMER_LANE)))) {
      expiry.advance();
      this.owners[ownerOf(due)]?.fire(idOf(due), due);
    } else if (occupied) {
      const watcher = this.#firstIn(occupied);
      watcher.deliver(watcher.takeEvents());
    } else {
      return false;
    }
    return true;
  };

  /** The first watcher in the most urgent of some queues. */
  #firstIn(queues: number): Watcher {
    const queue = 31 - Math.clz32(queues & -queues);
    return this.watcherOf(core.firstPending(this.#schedule.address, queue));
  }

  /** Reads a batch's timer objects into the cache. In a loop this short the misses overlap. */
  #preload(batch: readonly Handle[], length: number): void {
    if (length > MOST_TO_PRELOAD || !this.table(this.expiry.rank).isLarge) return;
    let sink = 0;
    for (let index = 0; index < length; index++) {
      const handle = batch[index] as Handle;
      if (ownerOf(handle) < TREE_COUNT) sink |= this.watcherOf(handle).record;
    }
    this.preloadSink = sink;
  }
}

function queuesBefore(queue: number): number {
  return (1 << queue) - 1;
}
