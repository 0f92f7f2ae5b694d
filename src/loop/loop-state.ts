import { MINPRI } from "../common/constants.js";
import { loopDestroyed, UnsupportedError } from "../common/errors.js";
import { isThenable } from "../common/thenable.js";
import { TREE_COUNT } from "../core/layout.js";
import type { DetachedTask, Host } from "../host/contract.js";
import type { Idle, PhaseWatcher } from "../watchers/phases.js";
import type { Amendment, Timer } from "../watchers/timer.js";
import type { Settings, Watcher } from "../watchers/watcher.js";
import { Asyncs } from "./asyncs.js";
import type { Backend } from "./backend.js";
import type { BaseLoop } from "./base-loop.js";
import { ChangeNotice } from "./change-notice.js";
import type { LoopTime } from "./loop-time.js";
import { Pending } from "./pending.js";
import { Periodics } from "./periodics.js";
import { Schedule } from "./schedule.js";
import type { TimerPool } from "./timer-pool.js";

const NO_OBSERVERS = Object.freeze([]);

/** Hears of an error that a callback threw, or that its promise rejected with. */
export type ErrorHandler = (error: unknown, watcher?: Watcher) => unknown;

/** A source of events that the kernel does not report. */
export interface Probe {
  /** Queues what is ready now. Runs before and after each poll, and calls no callback. */
  probe(): void;
}

function logError(error: unknown): void {
  console.error("evwasm: error in a callback (the loop goes on):", error);
}

/** Everything that the watchers of one loop share. */
export class LoopState {
  readonly loop: BaseLoop;
  readonly host: Host;
  readonly time: LoopTime;

  /** Absent where the runtime hides the operating system. */
  readonly backend: Backend | undefined;

  readonly schedule = new Schedule();
  readonly pending = new Pending(this.schedule);
  readonly periodics = new Periodics(this);
  readonly notice = new ChangeNotice();

  /** What has been done to timer objects that are due, and must wait for their turn. */
  readonly amendments = new Map<Timer, Amendment>();

  // The active watchers of each phase, in start order.
  readonly idles = new Set<Idle>();
  readonly prepares = new Set<PhaseWatcher>();
  readonly checks = new Set<PhaseWatcher>();
  readonly forks = new Set<PhaseWatcher>();
  readonly cleanups = new Set<PhaseWatcher>();

  readonly probes = new Set<Probe>();

  /** What only the runtime's own event loop can serve, each with its name for errors. */
  readonly needRuntime = new Map<object, string>();

  onError: ErrorHandler = logError;
  destroyed = false;
  forkRequested = false;
  waitEnded = false;

  #asyncs: Asyncs | undefined;
  readonly #plainSettings: Settings[] = [];

  constructor(loop: BaseLoop, host: Host, time: LoopTime, backend: Backend | undefined) {
    this.loop = loop;
    this.host = host;
    this.time = time;
    this.backend = backend;
  }

  /** Whether a run should go on. */
  get hasWork(): boolean {
    return !this.pending.isEmpty || this.schedule.keepaliveCount > 0;
  }

  /** Active watchers and pooled timers, as their owners see them. */
  get activeCount(): number {
    let count = this.schedule.activeCount - this.pending.expiry.counts().oneShots;
    for (const { restart } of this.amendments.values()) if (restart) count++;
    return count;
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
    this.schedule.assertIntact();
  }

  /** Throws `UnsupportedError`, naming `feature`, if there is no backend. */
  backendFor(feature: string): Backend {
    if (this.backend) return this.backend;
    throw new UnsupportedError(feature, this.host.name);
  }

  /** The one object that all watchers with these settings and no observers point to. */
  plainSettings(priority: number, keepalive: boolean): Settings {
    const index = (priority - MINPRI) * 2 + (keepalive ? 1 : 0);
    this.#plainSettings[index] ??= {
      state: this,
      priority,
      keepalive,
      signal: undefined,
      observers: NO_OBSERVERS,
    };
    return this.#plainSettings[index];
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
    if (!this.pending.isEmpty) this.runCallback(this.pending.invokeNext);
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
      this.schedule.verify(this.pending.queuedCount);
    } catch (cause) {
      throw new Error("verify: the loop is damaged (its linear memory is unsound)", { cause });
    }
    if (this.#watchers().some((watcher) => !watcher.active && !watcher.pending)) {
      throw new Error("verify: the loop is damaged (it holds a watcher that has stopped)");
    }
  }

  destroy(): void {
    try {
      this.destroyed = true;
      this.notice.changed();
      for (const watcher of this.#watchers()) watcher.stop();
      for (const pool of this.pending.owners.slice(TREE_COUNT)) (pool as TimerPool)?.destroy();
      this.pending.expiry.reset();
      this.schedule.destroy();
    } finally {
      this.backend?.files.close();
      this.#asyncs?.close();
    }
  }

  #watchers(): Watcher[] {
    return Array.from({ length: TREE_COUNT }, (_, tree) => this.pending.table(tree).all()).flat();
  }

  readonly #runEachProbe = (): void => {
    for (const probe of this.probes) probe.probe();
  };
}
