/** The address of a loop in linear memory. */
export type LoopAddress = number;

/** Names the record of one watcher or pooled timer, within its loop. */
export type Handle = number;

/** How WebAssembly returns a boolean. */
type Flag = 0 | 1;

/**
 * The calls of `assembly/index.ts`. Timers use the loop's monotonic time, and periodics the wall
 * clock. A call that fails for want of memory returns 0 and changes nothing.
 */
export interface Core {
  readonly memory: WebAssembly.Memory;
  /** Bytes that all loops hold together. */
  usedBytes(): number;

  createLoop(now: number): LoopAddress;
  destroyLoop(loop: LoopAddress): void;
  /** Throws if an invariant is broken. */
  verify(loop: LoopAddress): void;
  heldBytes(loop: LoopAddress): number;
  activeCount(loop: LoopAddress): number;
  keepaliveCount(loop: LoopAddress): number;
  pendingCount(loop: LoopAddress): number;
  /** Unlike the counts, this leaves an expiry that is under way in its slices. */
  hasPending(loop: LoopAddress): Flag;

  /** Hands out an inactive record whose events will go to pending queue `queue`. */
  acquire(loop: LoopAddress, queue: number, keepalive: boolean): Handle;
  /** Takes the record back if it is neither active nor pending. */
  releaseIfIdle(loop: LoopAddress, handle: Handle): Flag;
  /** Adds a page to the pool of `sibling`, or to a new pool if that is 0. Returns its first handle. */
  addPoolPage(loop: LoopAddress, sibling: Handle, queue: number, firstId: number): Handle;
  /** Stops and frees a page. A pool's oldest page must go last. */
  removePoolPage(loop: LoopAddress, first: Handle): void;
  /** Active timers in the pool that `handle` belongs to. */
  poolSize(loop: LoopAddress, handle: Handle): number;

  /** Starts a record that has no deadline. */
  activate(loop: LoopAddress, handle: Handle): void;
  /** Stops a record, but leaves its pending events. */
  deactivate(loop: LoopAddress, handle: Handle): void;
  /** Stops a record, drops its events and takes it back. Returns its deadline, or NaN if inactive. */
  discard(loop: LoopAddress, handle: Handle): number;
  isActive(loop: LoopAddress, handle: Handle): Flag;
  setKeepalive(loop: LoopAddress, handle: Handle, keepalive: boolean): void;
  /** Drops pending events. The lane must stay the same. */
  setQueue(loop: LoopAddress, handle: Handle, queue: number): void;
  deadline(loop: LoopAddress, handle: Handle): number;

  /** Applies a `START`, `RESTART`, `AGAIN` or `STOP`. */
  changeTimer(loop: LoopAddress, handle: Handle, kind: number, time: number, repeat: number): Flag;
  /** A number that is higher for a timer that was started later. */
  startOrder(loop: LoopAddress, handle: Handle): number;
  repeat(loop: LoopAddress, handle: Handle): number;
  setRepeat(loop: LoopAddress, handle: Handle, repeat: number): void;
  /**
   * Makes all due timers pending, or as many as memory allows. Returns how many, of which it may
   * count no more than `EXPIRY_SLICE`, or -1 if it is stuck.
   */
  expireTimers(loop: LoopAddress, now: number): number;
  /** No later than the next timer's deadline, and later than `now` unless one is due. */
  nextTimer(loop: LoopAddress, now: number): number;
  /** Like `nextTimer` once the last slice of an expiry has been queued, but does no sorting. */
  earliestTimer(loop: LoopAddress): number;
  /** Sorts ahead for a bounded time. Returns when to call this or `expireTimers` next. */
  workAhead(loop: LoopAddress, now: number): number;

  /** The first time after `now` of the form `offset + N * interval`. */
  nextInSeries(offset: number, interval: number, now: number): number;
  schedulePeriodic(loop: LoopAddress, handle: Handle, at: number): Flag;
  /** Queues the next periodic if it is due. It stays active, and must be scheduled or deactivated. */
  expirePeriodic(loop: LoopAddress, now: number): Handle;
  nextPeriodic(loop: LoopAddress): number;
  periodicCount(loop: LoopAddress): number;
  /** The scheduled periodics, in no order. */
  periodicAt(loop: LoopAddress, index: number): Handle;

  feed(loop: LoopAddress, handle: Handle, events: number): Flag;
  isPending(loop: LoopAddress, handle: Handle): Flag;
  /** Walks a queue: the pending record behind `after`, or the first if that is 0. Then 0. */
  nextPending(loop: LoopAddress, queue: number, after: Handle): Handle;
  /** Returns the events that it dropped. */
  clearPending(loop: LoopAddress, handle: Handle): number;
  /** Whether anything but check watchers is pending at this rank or a more urgent one. */
  isBusyUpTo(loop: LoopAddress, rank: number): Flag;
  /** Lists the watchers among the next `LOOK_AHEAD` events for `upcoming`, and returns how many. */
  lookAhead(loop: LoopAddress): number;
  upcoming(index: number): Handle;
  /**
   * Removes the most urgent pending record. Returns a watcher's handle, or the negated number of a
   * pool's oldest page, or 0 if nothing is pending.
   */
  takePending(loop: LoopAddress): number;
  /** Of the record last taken: a watcher's events, or a pooled timer's id. */
  takenDetail(): number;
  /** Whether the watcher last taken is still active. */
  isTakenActive(): Flag;
}
