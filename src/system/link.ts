import { checkDescriptor, checkEvents } from "../common/arguments.js";
import type { Poller, SystemHost } from "../host/contract.js";
import type { DescriptorHooks, System } from "../host/system-contract.js";
import type { LoopState } from "../loop/loop-state.js";
import type { Backend } from "./backend.js";
import { BellPipe } from "./bell-pipe.js";
import { Child } from "./child.js";
import { Descriptors } from "./descriptors.js";
import { Embed } from "./embed.js";
import type { HelperTimer } from "./helper-timer.js";
import { Signal } from "./signal.js";
import { feedSignalWatchers } from "./signal-claims.js";
import { Stat } from "./stat.js";

/** How often a parked loop polls while it has no descriptor to be woken through. */
const FALLBACK_POLL_INTERVAL = 0.02;

const WATCHER_CLASSES = { Child, Embed, Signal, Stat };

/** One loop's dealings with the operating system. */
export class SystemLink {
  readonly classes = WATCHER_CLASSES;
  readonly services: System;
  readonly backend: Backend;
  readonly descriptors: Descriptors;
  readonly embeds = new Set<Embed>();

  /** Active timers that serve other watchers. */
  readonly helpers = new Set<HelperTimer>();

  /** The host's `childMark()` as of the last iteration. */
  childMark: number;

  readonly #state: LoopState;
  readonly #host: SystemHost;

  constructor(state: LoopState, host: SystemHost, backend: Backend) {
    this.#state = state;
    this.#host = host;
    this.services = host.system;
    this.backend = backend;
    this.descriptors = new Descriptors(backend);
    this.childMark = this.services.childMark();
  }

  get poller(): Poller | undefined {
    return this.backend.poller;
  }

  /** The hooks for signals and children, or nothing if only the runtime can report those. */
  processHooks(feature: string): DescriptorHooks | undefined {
    return this.services.hooksProcessEvents ? this.descriptors.hooks(feature) : undefined;
  }

  /** Lets other threads ring the bell through a descriptor. Returns false if the loop has none. */
  pipeBell(cells: Int32Array): boolean {
    const hooks = this.descriptors.hooks("async handles");
    if (hooks) this.backend.bellPipe = new BellPipe(cells, this.#host, hooks);
    return hooks !== undefined;
  }

  /**
   * Has `wake` called at `time`, or when a descriptor is ready. Returns the time for which the
   * caller must set an alarm instead, if that could not be arranged.
   */
  wakeAt(time: number, keepAlive: boolean, wake: () => void): number | undefined {
    if (!this.poller) return time;
    if (this.poller.wakeAt(time, keepAlive, wake)) return undefined;
    return Math.min(time, this.#host.clock.monotonic() + FALLBACK_POLL_INTERVAL);
  }

  endIteration(): void {
    this.childMark = this.services.childMark();
  }

  /** Rebuilds the kernel's state, here and in embedded loops. */
  fork(): void {
    this.descriptors.outOfStep();
    for (const { inner } of this.embeds) {
      if (!inner.scheduler.destroyed) inner.loop.loopFork();
    }
  }

  feedFdEvent(fd: number, revents: number): void {
    checkDescriptor(fd, "feedFdEvent: fd");
    checkEvents(revents, "feedFdEvent: revents");
    this.descriptors.ready(fd, revents);
    this.#state.scheduler.changed();
  }

  feedSignalEvent(signal: string | number): void {
    feedSignalWatchers(this.#state, this.services.signalNumber(signal, "feedSignalEvent: signal"));
  }
}
