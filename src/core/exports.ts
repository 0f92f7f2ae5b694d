/** The address of a loop in linear memory. */
export type LoopAddress = number;

/** Names the record of one watcher or pooled timer. */
export type Handle = number;

/** How WebAssembly returns a boolean. */
type Flag = 0 | 1;

/** The functions that the core calls, by module and name. */
export type CoreImports = Record<string, Record<string, (...values: number[]) => unknown>>;

/** Makes an instance of the core. It names no type of WebAssembly's, which only the DOM library has. */
export type Instantiate = (imports: CoreImports) => { readonly exports: object };

/**
 * The calls of `assembly/index.ts`, which defines the terms. Timers use the loop's monotonic time,
 * and periodics the wall clock. Only `createLoop` and `addPage` need memory. They return 0 without it.
 */
export interface Core {
  readonly memory: { readonly buffer: ArrayBuffer };
  /** Bytes that all loops hold together. */
  usedBytes(): number;

  createLoop(): LoopAddress;
  destroyLoop(loop: LoopAddress): void;
  /** Throws if an invariant is broken. */
  verify(loop: LoopAddress): void;
  heldBytes(loop: LoopAddress): number;
  activeCount(loop: LoopAddress): number;
  pendingCount(loop: LoopAddress): number;
  /** Exact only while nothing is pending. */
  keepaliveCount(loop: LoopAddress): number;

  /** Adds a page of stopped records. `first` is from the owner's first page, or 0 for that one. */
  addPage(loop: LoopAddress, tree: number, owner: number, first: Handle, firstId: number): Handle;
  poolSize(loop: LoopAddress, first: Handle): number;
  /** None of the owner's records may have a NO_KEEPALIVE flag of its own. */
  setPoolKeepalive(loop: LoopAddress, first: Handle, keepalive: boolean): void;
  /** Stops and frees all pages of an owner. None of its records may be queued. */
  removePool(loop: LoopAddress, first: Handle): void;

  // Starting or stopping a due timer drops its event. A queued event stays.
  start(loop: LoopAddress, handle: Handle, at: number, repeat: number, flags: number): void;
  /** Restarts a timer for its repeat, or stops it if that is 0. Returns as `stop` does. */
  again(loop: LoopAddress, handle: Handle, now: number): Flag;
  /** Returns whether a host that waits until the horizon must hear of it. */
  stop(loop: LoopAddress, handle: Handle): Flag;
  /** NaN while no host is waiting, and Infinity for one that must hear of every change. */
  setHorizon(loop: LoopAddress, horizon: number): void;
  /** Gives an active periodic another time. It keeps its start order. */
  move(loop: LoopAddress, handle: Handle, at: number): void;
  /** Takes a timer's event before its turn, which renews or stops it. */
  takeDue(loop: LoopAddress, handle: Handle): void;
  /** Moves a record that is not pending to a stopped one. */
  transfer(loop: LoopAddress, from: Handle, to: Handle): void;
  /** The start order of this moment, for a later `startInOrder`. */
  reserveOrder(loop: LoopAddress): bigint;
  startInOrder(loop: LoopAddress, handle: Handle, at: number, order: bigint): void;
  setKeepalive(loop: LoopAddress, handle: Handle, keepalive: boolean): void;
  /** A queue's links overwrite the repeat, so it must be set again after the record has left one. */
  setRepeat(loop: LoopAddress, handle: Handle, repeat: number): void;

  repeatOf(loop: LoopAddress, handle: Handle): number;
  /** The deadline as its owner sees it, to whom a due timer has fired. NaN if it has stopped. */
  nextFiring(loop: LoopAddress, handle: Handle): number;
  isActive(loop: LoopAddress, handle: Handle): Flag;
  isQueued(loop: LoopAddress, handle: Handle): Flag;
  /** Whether it is neither active nor pending. */
  isUnused(loop: LoopAddress, handle: Handle): Flag;
  isDue(loop: LoopAddress, handle: Handle): Flag;
  /** Compares two records by start order, or by deadline first. */
  compare(loop: LoopAddress, a: Handle, b: Handle, byDeadline: boolean): number;

  /**
   * Makes all timers due whose deadline has come, unless some are still due from the last expiry.
   * Returns the length of the first due batch.
   */
  beginExpiry(loop: LoopAddress, now: number): number;
  /** The deadline of the first in that batch. Only right after a call that found one. */
  firstDue(loop: LoopAddress): number;
  /** No later than the next timer's deadline, and later than `now` unless one has come. */
  nextTimer(loop: LoopAddress, now: number): number;

  /** The first time after `now` of the form `offset + N * interval`. */
  nextInSeries(offset: number, interval: number, now: number): number;
  nextPeriodic(loop: LoopAddress, now: number): number;
  /** Says how to renew and where to queue a periodic. An interval of 0 leaves both to the host. */
  setSeries(handle: Handle, offset: number, interval: number, queue: number): void;
  /**
   * Queues and renews due periodics, in order. Returns the id of the first that it must leave to the
   * host, or `NONE`. With `leavesAll` it renews none. Nothing may list a batch in between.
   */
  expirePeriodics(loop: LoopAddress, now: number, leavesAll: boolean): number;

  enqueue(loop: LoopAddress, queue: number, handle: Handle): void;
  dequeue(loop: LoopAddress, handle: Handle): void;
  hasPending(loop: LoopAddress): Flag;
  /** Whether anything but check watchers is pending at this rank or a more urgent one. */
  isBusyUpTo(loop: LoopAddress, rank: number): Flag;
  /** Takes the most urgent queued event or due timer. Returns its owner, or `NONE`. */
  takeNext(loop: LoopAddress): number;
  /** Like `takeNext`, but only from `TIMER_LANE`. */
  takeFed(loop: LoopAddress): number;
  /** The id of the record that was last taken. */
  taken(): number;
  /** Lists the ids that are likely to be taken next, while they are one owner's. Returns how many. */
  listUpcoming(loop: LoopAddress, owner: number): number;
  upcoming(index: number): number;
}
