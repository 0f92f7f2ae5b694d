import { MINPRI } from "../constants.js";
import type { Idle, PhaseWatcher } from "../watchers/phases.js";
import type { Traits } from "../watchers/watcher.js";
import type { BaseLoop } from "./base-loop.js";
import type { Descriptors } from "./descriptors.js";
import { Periodics } from "./periodics.js";
import type { Scheduler } from "./scheduler.js";

const NO_OBSERVERS = Object.freeze([]);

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

  readonly #plainTraits: Traits[] = [];

  constructor(loop: BaseLoop, scheduler: Scheduler, descriptors: Descriptors) {
    this.loop = loop;
    this.scheduler = scheduler;
    this.descriptors = descriptors;
    this.periodics = new Periodics(scheduler);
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
