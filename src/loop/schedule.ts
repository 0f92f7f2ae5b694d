// A loop's records: which are active, and their deadlines. `assembly/index.ts` defines the terms.

import { outOfMemory } from "../common/errors.js";
import type { Handle, LoopAddress } from "../core/exports.js";
import { allocating, core, doubles, emptyLoop } from "../core/instance.js";
import { NO_HANDLE, PERIODIC_TREE, RANK_COUNT, RECORD_ORDER } from "../core/layout.js";
import {
  deadlineOf,
  isDeferred,
  lowerGroupBound,
  markStopped,
  ownerOf,
  recordAt,
  treeOf,
} from "../core/records.js";

/**
 * Each start order is this multiple of the last, which is one or two doubles further on. That gives
 * 2^61 of them, enough for a billion starts a second for 70 years. Counting would end at 2^53.
 */
const ORDER_STEP = 1 + 2 ** -52;

/** Up to this many timers, the next deadline is always exact. */
const FEW_TIMERS = 128;

/** Beyond that, the search for it ends after this many pages with stale bounds. */
const MOST_SCANS = 16;

export class Schedule {
  address: LoopAddress = allocating(core.createLoop);

  // These include the one-shots that are due, until their turn comes.
  activeCount = 0;
  keepaliveCount = 0;

  /** The time of the expiry that is under way, or NaN. */
  dueUpTo = Number.NaN;

  #lastOrder = ORDER_STEP;

  /** A record from each page that has deferred timers. */
  #deferred: Handle[] = [];
  #earliestDeferred = Infinity;

  /** A stack overflow leaves this set. The records and bounds may then disagree, for good. */
  #isChanging = false;

  constructor() {
    if (this.address === NO_HANDLE) throw outOfMemory("Loop");
  }

  addPage(tree: number, owner: number, firstId: number, operation: string): Handle {
    this.#beginChange();
    const first = allocating(() => core.addPage(this.address, tree, owner, firstId));
    this.#isChanging = false;
    if (first === NO_HANDLE) throw outOfMemory(operation);
    return first;
  }

  /** Frees all pages of a pool, of whose timers `activeCount` are active. */
  removePages(owner: number, firstHandles: Iterable<Handle>, activeCount: number): void {
    this.#beginChange();
    this.#deferred = this.#deferred.filter((handle) => ownerOf(handle) !== owner);
    for (const first of firstHandles) if (first !== NO_HANDLE) core.removePage(this.address, first);
    this.activeCount -= activeCount;
    this.keepaliveCount -= activeCount;
    this.#isChanging = false;
  }

  nextOrder(): number {
    this.#lastOrder *= ORDER_STEP;
    return this.#lastOrder;
  }

  /** Starts or restarts a record that is not due. Returns whether it was stopped. */
  start(handle: Handle, deadline: number, order: number, keepalive: boolean): boolean {
    const at = recordAt(handle);
    const before = doubles[at] as number;
    this.#beginChange();
    doubles[at] = deadline;
    doubles[at + (RECORD_ORDER >> 3)] = order;
    if (!(deadline >= before)) this.#cover(handle);
    const wasStopped = Number.isNaN(before);
    if (wasStopped) {
      this.activeCount++;
      if (keepalive) this.keepaliveCount++;
    }
    this.#isChanging = false;
    return wasStopped;
  }

  /** Gives an active record another deadline. It keeps its start order. */
  move(handle: Handle, deadline: number): void {
    this.#beginChange();
    doubles[recordAt(handle)] = deadline;
    this.#cover(handle);
    this.#isChanging = false;
  }

  /** Stops an active record. */
  stop(handle: Handle, keepalive: boolean): void {
    this.assertIntact();
    markStopped(recordAt(handle));
    this.activeCount--;
    if (keepalive) this.keepaliveCount--;
  }

  /** Only for timers. */
  isDue(handle: Handle): boolean {
    return deadlineOf(handle) <= this.dueUpTo && !isDeferred(handle);
  }

  /** Lists the next due batch in the core's memory, and returns its length. */
  listDue(firstTree: number, endTree: number, now: number): number {
    this.#beginChange();
    const length = core.listDue(this.address, firstTree, endTree, now);
    this.#isChanging = false;
    return length;
  }

  /** Hands a timer of a due batch back, so that it is listed again. */
  unlist(handle: Handle): void {
    this.#beginChange();
    if (lowerGroupBound(handle)) core.lowerBound(this.address, handle);
    this.#isChanging = false;
  }

  endExpiry(): void {
    this.#beginChange();
    while (this.#deferred.length > 0) {
      core.admitDeferred(this.address, this.#deferred.pop() as Handle);
    }
    this.dueUpTo = Number.NaN;
    this.#earliestDeferred = Infinity;
    this.#isChanging = false;
  }

  /** No later than the next timer's deadline, and later than `now` unless one has come. */
  nextTimer(now: number): number {
    if (Number.isNaN(this.dueUpTo)) return this.#nextDeadline(0, RANK_COUNT, now, FEW_TIMERS);
    return Math.min(this.dueUpTo, this.#earliestDeferred);
  }

  nextPeriodic(now: number): number {
    return this.#nextDeadline(PERIODIC_TREE, PERIODIC_TREE + 1, now, Infinity);
  }

  assertIntact(): void {
    if (this.#isChanging) throw loopLost();
  }

  verify(queuedCount: number): void {
    this.assertIntact();
    core.verify(this.address, this.dueUpTo, this.activeCount, queuedCount, this.#deferred.length);
  }

  destroy(): void {
    const { address } = this;
    this.address = emptyLoop;
    this.activeCount = 0;
    this.keepaliveCount = 0;
    this.#deferred = [];
    core.destroyLoop(address);
  }

  #beginChange(): void {
    this.assertIntact();
    this.#isChanging = true;
  }

  /** Makes the bounds cover a record's new deadline, or defers it. */
  #cover(handle: Handle): void {
    if (deadlineOf(handle) <= this.dueUpTo && treeOf(handle) !== PERIODIC_TREE) this.#defer(handle);
    else if (lowerGroupBound(handle)) core.lowerBound(this.address, handle);
  }

  #defer(handle: Handle): void {
    if (core.defer(handle)) this.#deferred.push(handle);
    this.#earliestDeferred = Math.min(this.#earliestDeferred, deadlineOf(handle));
  }

  #nextDeadline(firstTree: number, endTree: number, now: number, exactUpTo: number): number {
    const scans = this.activeCount > exactUpTo ? MOST_SCANS : Infinity;
    this.#beginChange();
    const deadline = core.nextDeadline(this.address, firstTree, endTree, now, scans);
    this.#isChanging = false;
    return deadline;
  }
}

function loopLost(): Error {
  return new Error("the stack overflowed in the middle of a call, and this loop is lost");
}
