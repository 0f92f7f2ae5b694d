// The host's half of one loop: it maps the core's handles to JavaScript objects and calls them.
// What is active, what is pending and in which order is known to the core alone.

import { loopDestroyed, outOfMemory } from "../common/errors.js";
import { isThenable } from "../common/thenable.js";
import type { Core, Handle, LoopAddress } from "../core/exports.js";
import type { CoreInstance } from "../core/instance.js";
import { LOOK_AHEAD, NO_HANDLE } from "../core/layout.js";
import type { DetachedTask, Host } from "../host/contract.js";
import type { Watcher } from "../watchers/watcher.js";
import type { LoopTime } from "./loop-time.js";
import type { TimerPool } from "./timer-pool.js";
import { WatcherTable } from "./watcher-table.js";

/** Hears of an error that a callback threw, or that its promise rejected with. */
export type ErrorHandler = (error: unknown, watcher?: Watcher) => unknown;

function logError(error: unknown): void {
  console.error("evwasm: error in a callback (the loop goes on):", error);
}

export class Scheduler {
  readonly core: Core;
  readonly host: Host;
  readonly time: LoopTime;
  address: LoopAddress;
  destroyed = false;
  waitEnded = false;
  onError: ErrorHandler = logError;

  /** Set while the loop is parked in the runtime, and must hear that its plans are outdated. */
  onChange: (() => void) | undefined;

  readonly watchers = new WatcherTable();

  /** The pools that hold memory, by the number of their oldest page. */
  readonly pools: (TimerPool | undefined)[] = [];

  readonly #emptyLoop: LoopAddress;
  #untilPreload = 0;

  constructor({ core, emptyLoop }: CoreInstance, host: Host, time: LoopTime) {
    this.core = core;
    this.host = host;
    this.time = time;
    this.#emptyLoop = emptyLoop;
    this.address = core.createLoop(time.timerNow());
    if (this.address === NO_HANDLE) throw outOfMemory("Loop");
  }

  get activeCount(): number {
    return this.core.activeCount(this.address);
  }

  get pendingCount(): number {
    return this.core.pendingCount(this.address);
  }

  get hasPending(): boolean {
    return this.core.hasPending(this.address) === 1;
  }

  /** Whether a run should go on. */
  get hasWork(): boolean {
    return this.hasPending || this.core.keepaliveCount(this.address) > 0;
  }

  assertAlive(operation: string): void {
    if (this.destroyed) throw loopDestroyed(operation);
  }

  changed(): void {
    this.onChange?.();
  }

  /** Ends the wait of a parked loop, so that it goes through a whole iteration again. */
  endWait(): void {
    if (this.time.callbackDepth > 0) return;
    this.waitEnded = true;
    this.changed();
  }

  /** Applies a `START`, `RESTART`, `AGAIN` or `STOP`. Returns false when memory is short. */
  changeTimer(handle: Handle, kind: number, time: number, repeat: number): boolean {
    this.changed();
    return this.core.changeTimer(this.address, handle, kind, time, repeat) === 1;
  }

  acquire(watcher: Watcher, queue: number, keepalive: boolean, operation: string): Handle {
    this.assertAlive(operation);
    const handle = this.core.acquire(this.address, queue, keepalive);
    if (handle === NO_HANDLE) throw outOfMemory(operation);
    this.watchers.set(handle, watcher);
    return handle;
  }

  invokePending(): void {
    if (this.hasPending) this.runCallback(this.#deliverNext);
  }

  /** Runs user code as the loop does: on the iteration's time, and in no caller's async context. */
  runCallback(task: DetachedTask): void {
    this.time.callbackDepth++;
    try {
      this.host.runDetached(task);
    } finally {
      this.time.callbackDepth--;
    }
  }

  /** Reports the rejection of a callback's result, if that is a promise. */
  watchResult(result: unknown, watcher?: Watcher): void {
    if (isThenable(result)) result.then(undefined, (error) => this.report(error, watcher));
  }

  /** Never throws. A failure of the handler itself is logged. */
  report(error: unknown, watcher?: Watcher): void {
    const { onError } = this;
    try {
      const result = onError(error, watcher);
      if (isThenable(result)) result.then(undefined, logError);
    } catch (handlerError) {
      logError(handlerError);
    }
  }

  /** Checks the core's invariants, and that no stopped watcher is held here. */
  verify(): void {
    try {
      this.core.verify(this.address);
    } catch (cause) {
      throw new Error(`verify: the loop is damaged (${(cause as Error).message})`, { cause });
    }
    for (const watcher of this.watchers.all()) {
      if (!watcher.active && !watcher.pending) {
        throw new Error("verify: the loop is damaged (it holds a watcher that has stopped)");
      }
    }
  }

  destroy(): void {
    this.destroyed = true;
    this.changed();
    for (const watcher of this.watchers.all()) watcher.stop();
    for (const pool of this.pools) pool?.destroy();
    const { address } = this;
    this.address = this.#emptyLoop;
    this.core.destroyLoop(address);
  }

  /** Warms the cache for the next events of a long queue. */
  #preload(): void {
    this.#untilPreload = LOOK_AHEAD;
    const count = this.core.lookAhead(this.address);
    if (count > 0) this.watchers.preload(this.core, count);
  }

  // One event at a time, because any callback may stop, feed or run what is queued behind it.
  readonly #deliverNext = (): boolean => {
    if (--this.#untilPreload <= 0) this.#preload();
    const { core } = this;
    const taken = core.takePending(this.address);
    if (taken === NO_HANDLE) return false;
    if (taken > 0)
      this.watchers.get(taken)?.deliver(core.takenDetail(), core.isTakenActive() === 1);
    else this.pools[-taken]?.deliver(core.takenDetail());
    return true;
  };
}
