/** The address of a loop in linear memory. */
export type LoopAddress = number;

/** Names the record of one watcher or pooled timer. */
export type Handle = number;

/**
 * The calls of `assembly/index.ts`, which defines the terms. Timers use the loop's monotonic time,
 * and periodics the wall clock. A call that fails for want of memory returns 0 and changes nothing.
 */
export interface Core {
  readonly memory: WebAssembly.Memory;
  /** Bytes that all loops hold together. */
  usedBytes(): number;

  createLoop(): LoopAddress;
  destroyLoop(loop: LoopAddress): void;
  heldBytes(loop: LoopAddress): number;
  /** Throws if an invariant is broken, or if the host's counts are not the core's. */
  verify(loop: LoopAddress, dueUpTo: number, active: number, queued: number, pages: number): void;

  /** Adds a page of stopped records to a tree, and returns its first handle. */
  addPage(loop: LoopAddress, tree: number, owner: number, firstId: number): Handle;
  removePage(loop: LoopAddress, first: Handle): void;

  /** Makes a record's deadline and start order the bound of its page. */
  lowerBound(loop: LoopAddress, handle: Handle): void;
  /** Keeps a timer out of this expiry. Returns 1 if it is the first such timer in its page. */
  defer(handle: Handle): number;
  /** Ends the deferral of all timers in a record's page. */
  admitDeferred(loop: LoopAddress, handle: Handle): void;

  /**
   * Writes the next due batch to `batchAddress()`, and returns its length. It comes from the first
   * tree in the range that has one. The bounds no longer cover the records in it.
   */
  listDue(loop: LoopAddress, firstTree: number, endTree: number, now: number): number;
  batchAddress(): number;
  /**
   * The lowest deadline in a range of trees, if scanning so many pages finds it. Otherwise an
   * earlier time, which is still later than `now`.
   */
  nextDeadline(loop: LoopAddress, first: number, end: number, now: number, scans: number): number;
  /** Walks the pages that may hold due timers: the one behind `after`, or the first for 0. */
  nextDuePage(loop: LoopAddress, after: Handle, now: number): Handle;
  countDue(page: Handle, now: number, oneShotsOnly: boolean): number;

  /** The first time after `now` of the form `offset + N * interval`. */
  nextInSeries(offset: number, interval: number, now: number): number;

  /** Overwrites the record's repeat. Returns a bit for each pending queue that is not empty. */
  enqueue(loop: LoopAddress, queue: number, handle: Handle): number;
  /** Returns the same as `enqueue`. */
  dequeue(loop: LoopAddress, handle: Handle): number;
  firstPending(loop: LoopAddress, queue: number): Handle;
}
