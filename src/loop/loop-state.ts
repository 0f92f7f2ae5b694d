import { MINPRI } from "../constants.js";
import type { Embed } from "../watchers/embed.js";
import type { HelperTimer } from "../watchers/helper-timer.js";
import type { Idle, PhaseWatcher } from "../watchers/phases.js";
import type { Traits } from "../watchers/watcher.js";
import { Asyncs } from "./asyncs.js";
import type { BaseLoop } from "./base-loop.js";
import type { Descriptors } from "./descriptors.js";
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
  readonly descriptors: Descriptors;
  readonly periodics: Periodics;

  // The active watchers of each phase, in start order.
  readonly idles = new Set<Idle>();
  readonly prepares = new Set<PhaseWatcher>();
  readonly checks = new Set<PhaseWatcher>();
  readonly forks = new Set<PhaseWatcher>();
  readonly cleanups = new Set<PhaseWatcher>();

  readonly probes = new Set<Probe>();
  readonly embeds = new Set<Embed>();

  /** Active timers that serve other watchers. */
  readonly helpers = new Set<HelperTimer>();

  /** What only the runtime's own event loop can serve, each with its name for errors. */
  readonly needRuntime = new Map<object, string>();

  /** The host's `childMark()` as of the last iteration. */
  childMark: number;

  forkRequested = false;

  #asyncs: Asyncs | undefined;
  readonly #plainTraits: Traits[] = [];

  constructor(loop: BaseLoop, scheduler: Scheduler, descriptors: Descriptors) {
    this.loop = loop;
    this.scheduler = scheduler;
    this.descriptors = descriptors;
    this.periodics = new Periodics(scheduler);
    this.childMark = scheduler.host.system.childMark();
  }

  get asyncs(): Asyncs {
    this.#asyncs ??= new Asyncs(this);
    return this.#asyncs;
  }

  /** The memory through which other threads wake a loop that has no poller. */
  get wakeCell(): Int32Array | undefined {
    return this.#asyncs?.wakeCell;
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
