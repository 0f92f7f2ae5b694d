import { MINPRI } from "../common/constants.js";
import { UnsupportedError } from "../common/errors.js";
import type { SystemLink } from "../system/link.js";
import type { Idle, PhaseWatcher } from "../watchers/phases.js";
import type { Traits } from "../watchers/watcher.js";
import { Asyncs } from "./asyncs.js";
import type { BaseLoop } from "./base-loop.js";
import { Periodics } from "./periodics.js";
import type { Scheduler } from "./scheduler.js";

const NO_OBSERVERS = Object.freeze([]);

/** A source of events that the kernel does not report. */
export interface Probe {
  /** Queues what is ready now. Runs before and after each poll, and calls no callback. */
  probe(): void;
}

/** Everything that the watchers of one loop share. */
export class LoopState {
  readonly loop: BaseLoop;
  readonly scheduler: Scheduler;
  readonly periodics: Periodics;

  /** Absent where the runtime hides the operating system. */
  system: SystemLink | undefined;

  // The active watchers of each phase, in start order.
  readonly idles = new Set<Idle>();
  readonly prepares = new Set<PhaseWatcher>();
  readonly checks = new Set<PhaseWatcher>();
  readonly forks = new Set<PhaseWatcher>();
  readonly cleanups = new Set<PhaseWatcher>();

  readonly probes = new Set<Probe>();

  /** What only the runtime's own event loop can serve, each with its name for errors. */
  readonly needRuntime = new Map<object, string>();

  forkRequested = false;

  #asyncs: Asyncs | undefined;
  readonly #plainTraits: Traits[] = [];

  constructor(loop: BaseLoop, scheduler: Scheduler) {
    this.loop = loop;
    this.scheduler = scheduler;
    this.periodics = new Periodics(scheduler);
  }

  get asyncs(): Asyncs {
    this.#asyncs ??= new Asyncs(this);
    return this.#asyncs;
  }

  /** The memory through which other threads wake a loop that has no poller. */
  get wakeCell(): Int32Array | undefined {
    return this.#asyncs?.wakeCell;
  }

  /** Throws `UnsupportedError`, naming `feature`, if there is no system. */
  systemFor(feature: string): SystemLink {
    if (this.system) return this.system;
    throw new UnsupportedError(feature, this.scheduler.host.name);
  }

  destroy(): void {
    try {
      this.scheduler.destroy();
    } finally {
      this.system?.backend.close();
      this.#asyncs?.close();
    }
  }

  probeSoon(probe: Probe): void {
    this.probes.add(probe);
    this.scheduler.changed();
  }

  runProbes(): void {
    if (this.probes.size === 0) return;
    for (const probe of this.probes) probe.probe();
  }

  /** The one object that all watchers with these settings and no observers point to. */
  plainTraits(priority: number, keepalive: boolean): Traits {
    const index = (priority - MINPRI) * 2 + Number(keepalive);
    this.#plainTraits[index] ??= {
      state: this,
      scheduler: this.scheduler,
      priority,
      keepalive,
      signal: undefined,
      observers: NO_OBSERVERS,
    };
    return this.#plainTraits[index];
  }

  /** Reads the clock, and recomputes the periodics if it has jumped. Returns whether it has. */
  updateTime(): boolean {
    const jumped = this.scheduler.time.update();
    if (jumped) this.periodics.recompute();
    return jumped;
  }

  /** Like `updateTime`, but a callback keeps its iteration's time. */
  updateTimeOutsideCallbacks(): void {
    if (this.scheduler.time.callbackDepth === 0) this.updateTime();
  }
}
