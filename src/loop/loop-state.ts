import { loopDestroyed, outOfMemory, UnsupportedError } from "../common/errors.js";
import { isThenable } from "../common/thenable.js";
import type { LoopAddress } from "../core/exports.js";
import { core, emptyLoop } from "../core/instance.js";
import { NO_HANDLE, NONE, PERIODIC_TREE, RANK_COUNT, rankOf } from "../core/layout.js";
import type { DetachedTask, Host } from "../host/contract.js";
import type { Idle, PhaseWatcher } from "../watchers/phases.js";
import type { Timer } from "../watchers/timer.js";
import type { Settings, Watcher } from "../watchers/watcher.js";
import { Asyncs } from "./asyncs.js";
import type { Backend } from "./backend.js";
import type { BaseLoop } from "./base-loop.js";
import { ChangeNotice } from "./change-notice.js";
import type { LoopTime } from "./loop-time.js";
import { BUSY, Meter } from "./meter.js";
import type { Owner } from "./pages.js";
import { Periodics } from "./periodics.js";
import type { TimerMap } from "./timer-map.js";
import type { TimerPool } from "./timer-pool.js";
import { WatcherTable } from "./watcher-table.js";

const NO_OBSERVERS = Object.freeze([]);

/** Hears of an error that a callback threw, or that its promise rejected with. */
export type ErrorHandler = (error: unknown, watcher?: Watcher) => unknown;

/** What has a callback on a loop. */
export type Subject = Watcher | TimerPool | TimerMap<unknown>;

/** A callback that took `slowCallbackThreshold` seconds or more. */
export interface SlowCallback {
  /** The loop that it held up. */
  loop: BaseLoop;
  /** Whose callback it is. */
  watcher: Subject;
  /** The function's name, which may be empty. */
  name: string;
  /** Until it returned. What follows an `await` does not count. */
  seconds: number;
}

/** Hears of a slow callback. What it throws or rejects with goes to the loop's `onError`. */
export type SlowCallbackHandler = (report: SlowCallback) => unknown;

/** A source of events that the kernel does not report. */
export interface Probe {
  /** Queues what is ready now. Runs before and after each poll, and calls no callback. */
  probe(): void;
}

function logError(error: unknown): void {
  console.error("evwasm: error in a callback (the loop goes on):", error);
}

function logSlowCallback({ name, seconds }: SlowCallback): void {
  console.warn(`evwasm: the callback ${name || "(anonymous)"} took ${seconds.toFixed(3)} s`);
}

/** Everything that the watchers of one loop share. */
export class LoopState {
  readonly loop: BaseLoop;
  readonly host: Host;
  readonly time: LoopTime;

  /** Absent where the runtime hides the operating system. */
  readonly backend: Backend | undefined;

  address: LoopAddress = core.createLoop();

  /** The pools and tables that have pages, by the numbers that the core knows them by. */
  readonly owners: (Owner | undefined)[] = [];
  readonly freeOwnerNumbers: number[] = [];

  readonly periodics = new Periodics(this);
  readonly notice = new ChangeNotice(this);

  /** One-shots that were started while they were due. Their records follow at their turn. */
  readonly restarts = new Map<Timer, { deadline: number; order: bigint }>();

  // The active watchers of each phase, in start order.
  readonly idles = new Set<Idle>();
  readonly prepares = new Set<PhaseWatcher>();
  readonly checks = new Set<PhaseWatcher>();
  readonly forks = new Set<PhaseWatcher>();
  readonly cleanups = new Set<PhaseWatcher>();

  readonly probes = new Set<Probe>();

  /** What only the runtime's own event loop can serve, each with its name for errors. */
  readonly needRuntime = new Map<object, string>();

  readonly meter = new Meter();

  onError: ErrorHandler = logError;
  onSlowCallback: SlowCallbackHandler = logSlowCallback;
  slowCallbackThreshold = Infinity;
  destroyed = false;
  forkRequested = false;
  waitEnded = false;

  #asyncs: Asyncs | undefined;
  readonly #tables: WatcherTable[] = [];
  readonly #plainSettings: Settings[] = [];

  constructor(loop: BaseLoop, host: Host, time: LoopTime, backend: Backend | undefined) {
    this.loop = loop;
    this.host = host;
    this.time = time;
    this.backend = backend;
    if (this.address === NO_HANDLE) throw outOfMemory("Loop");
  }

  get hasPending(): boolean {
    return core.hasPending(this.address) === 1;
  }

  /** Whether a run should go on. */
  get hasWork(): boolean {
    return this.hasPending || core.keepaliveCount(this.address) > 0;
  }

  /** Active watchers and pooled timers, as their owners see them. */
  get activeCount(): number {
    return core.activeCount(this.address) + this.restarts.size;
  }

  get asyncs(): Asyncs {
    this.#asyncs ??= new Asyncs(this);
    return this.#asyncs;
  }

  /** The memory through which other threads wake a loop that has no poller. */
  get wakeCell(): Int32Array | undefined {
    return this.#asyncs?.wakeCell;
  }

  assertAlive(operation: string): void {
    if (this.destroyed) throw loopDestroyed(operation);
  }

  /** Throws `UnsupportedError`, naming `feature`, if there is no backend. */
  backendFor(feature: string): Backend {
    if (this.backend) return this.backend;
    throw new UnsupportedError(feature, this.host.name);
  }

  /** The one object that all watchers with these settings and no observers point to. */
  plainSettings(priority: number, keepalive: boolean, isPeriodic: boolean): Settings {
    const rank = rankOf(priority);
    const index = ((isPeriodic ? 2 : 0) + (keepalive ? 0 : 1)) * RANK_COUNT + rank;
    this.#plainSettings[index] ??= {
      state: this,
      table: this.table(isPeriodic ? PERIODIC_TREE : rank),
      priority,
      keepalive,
      signal: undefined,
      observers: NO_OBSERVERS,
    };
    return this.#plainSettings[index];
  }

  table(tree: number): WatcherTable {
    this.#tables[tree] ??= new WatcherTable(this, tree);
    return this.#tables[tree];
  }

  /** Ends the wait of a parked loop, so that it goes through a whole iteration again. */
  endWait(): void {
    if (this.time.callbackDepth > 0) return;
    this.waitEnded = true;
    this.notice.changed();
  }

  probeSoon(probe: Probe): void {
    this.probes.add(probe);
    this.notice.changed();
  }

  /** Whoever asks is about to look at the loop, and so needs no notice of what they change. */
  runProbes(): void {
    if (this.probes.size > 0) this.notice.withhold(this.#runEachProbe);
  }

  /** Reads the clock, and recomputes the periodics if it has jumped. Returns whether it has. */
  updateTime(): boolean {
    const jumped = this.time.update();
    if (jumped) this.periodics.recompute();
    return jumped;
  }

  /** Like `updateTime`, but a callback keeps its iteration's time. */
  updateTimeOutsideCallbacks(): void {
    if (this.time.callbackDepth === 0) this.updateTime();
  }

  invokePending(): void {
    if (!this.hasPending) return;
    const { meter, time } = this;
    const { activity } = meter;
    meter.enter(BUSY, time.monotonic);
    try {
      this.runCallback(this.slowCallbackThreshold < Infinity ? this.#timeNext : this.#invokeNext);
    } finally {
      meter.enter(activity, time.peek());
    }
  }

  /** Runs user code as the loop does: on the iteration's time, and in no caller's async context. */
  runCallback(task: DetachedTask): void {
    this.time.callbackDepth++;
    try {
      this.host.runDetached(task);
      this.backend?.ring?.submit();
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
      core.verify(this.address);
    } catch (cause) {
      throw new Error(`verify: the loop is damaged (${(cause as Error).message})`, { cause });
    }
    const watchers = this.#tables.flatMap((table) => table.all());
    if (watchers.some((watcher) => !watcher.active && !watcher.pending)) {
      throw new Error("verify: the loop is damaged (it holds a watcher that has stopped)");
    }
  }

  destroy(): void {
    try {
      this.destroyed = true;
      this.notice.changed();
      for (const owner of this.owners) owner?.destroy();
      const { address } = this;
      this.address = emptyLoop;
      core.destroyLoop(address);
    } finally {
      this.backend?.files.close();
      this.#asyncs?.close();
    }
  }

  readonly #invokeNext = (): boolean => {
    const owner = core.takeNext(this.address);
    if (owner === NONE) return false;
    (this.owners[owner] as Owner).deliver(core.taken());
    return true;
  };

  readonly #timeNext = (): boolean => {
    const owner = this.owners[core.takeNext(this.address)];
    if (!owner) return false;
    const id = core.taken();
    // First, because the callback may replace itself or give its record back.
    const watcher = owner.subjectOf(id);
    const name = watcher.callback?.name ?? "";
    const began = this.time.peek();
    owner.deliver(id);
    const seconds = this.time.peek() - began;
    if (seconds >= this.slowCallbackThreshold) {
      this.#reportSlow({ loop: this.loop, watcher, name, seconds });
    }
    return true;
  };

  #reportSlow(report: SlowCallback): void {
    const { host, onSlowCallback } = this;
    host.publish?.("evwasm:slow-callback", report);
    try {
      this.watchResult(onSlowCallback(report));
    } catch (error) {
      this.report(error);
    }
  }

  readonly #runEachProbe = (): void => {
    for (const probe of this.probes) probe.probe();
  };
}
