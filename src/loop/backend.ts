import { wrongValue } from "../common/arguments.js";
import {
  BACKEND_EPOLL,
  BACKEND_HOST,
  BACKEND_MASK,
  BACKEND_POLL,
  FLAG_NOENV,
} from "../common/constants.js";
import { UnsupportedError, unusableBackend } from "../common/errors.js";
import type { Host, Poller } from "../host/contract.js";
import type { DescriptorHooks, Os, Unsubscribe } from "../host/os-contract.js";
import type { Embed } from "../watchers/embed.js";
import type { HelperTimer } from "../watchers/helper-timer.js";
import { Descriptors } from "./descriptors.js";
import type { RingEngine } from "./streams/ring-engine.js";
import type { Streams } from "./streams/streams.js";
import { WakePipe } from "./wake-pipe.js";

const BEST_FIRST = [BACKEND_EPOLL, BACKEND_POLL, BACKEND_HOST];

/** What a backend has opened. It does not refer to the loop, so it can be closed after that is gone. */
export class OpenFiles {
  poller: Poller | undefined;
  wakePipe: WakePipe | undefined;
  streams: { close(): void } | undefined;
  #cancelAtExit: Unsubscribe | undefined;

  closeAtThreadExit(os: Os): void {
    this.#cancelAtExit = os.atThreadExit(() => this.close());
  }

  close(): void {
    this.#cancelAtExit?.();
    this.streams?.close();
    this.poller?.close();
    this.poller = undefined;
    this.wakePipe?.close();
    this.wakePipe = undefined;
  }
}

/**
 * Stands between one loop and the operating system. A backend that was asked for by name opens at
 * once. Otherwise the first descriptor opens it, so a loop of timers loads no native code.
 */
export class Backend {
  readonly os: Os;
  readonly files = new OpenFiles();
  readonly descriptors = new Descriptors();
  readonly embeds = new Set<Embed>();
  streams: Streams | undefined;
  ring: RingEngine | undefined;

  /** Active timers that serve other watchers. */
  readonly helpers = new Set<HelperTimer>();

  /** The system's `childMark()` as of the last iteration. */
  childMark: number;

  readonly #host: Host;

  /** The backends that were asked for. 0 means any. */
  readonly #requested: number;

  /** Throws if `flags` or `LIBEV_FLAGS` ask only for backends that do not work here. */
  constructor(host: Host, os: Os, flags: number) {
    this.#host = host;
    this.os = os;
    this.childMark = os.childMark();
    const isNamed = flags & (BACKEND_MASK | FLAG_NOENV);
    this.#requested = (isNamed ? flags : environmentFlags(os)) & BACKEND_MASK;
    if (this.#requested !== 0 && this.kind !== BACKEND_HOST) {
      this.open(this.kind === BACKEND_EPOLL ? "BACKEND_EPOLL" : "BACKEND_POLL");
    }
  }

  /** The best of the requested backends that works here. */
  get kind(): number {
    const requested = this.#requested;
    if (requested === BACKEND_HOST) return BACKEND_HOST;
    const usable = (this.os.descriptorBackends() | BACKEND_HOST) & (requested || BACKEND_MASK);
    // Opening one that is not usable fails with the host's own account of what is missing.
    const best = BEST_FIRST.find((backend) => backend & (usable || requested));
    if (best) return best;
    throw unusableBackend(requested, this.#host.name);
  }

  open(feature: string): void {
    if (this.files.poller) return;
    const { kind } = this;
    if (kind === BACKEND_HOST && this.#requested !== 0) {
      throw new UnsupportedError(feature, this.#host.name, "the loop uses BACKEND_HOST");
    }
    // If that was the best there is, the host knows what is missing, and says so.
    this.files.poller = this.os.openPoller(kind === BACKEND_HOST ? BACKEND_POLL : kind, feature);
    this.files.closeAtThreadExit(this.os);
  }

  /** Opens it for a service of the host. Returns nothing on `BACKEND_HOST`. */
  hooks(feature: string): DescriptorHooks | undefined {
    if (this.kind === BACKEND_HOST) return undefined;
    this.open(feature);
    return this.descriptors;
  }

  /** The hooks for signals and children, or nothing if only the runtime can report those. */
  processHooks(feature: string): DescriptorHooks | undefined {
    return this.os.hooksProcessEvents ? this.hooks(feature) : undefined;
  }

  /** Lets other threads wake the loop through a descriptor. Returns false if it can have none. */
  openWakePipe(cells: Int32Array): boolean {
    const hooks = this.hooks("async handles");
    if (hooks) this.files.wakePipe = new WakePipe(cells, this.#host, this.os, hooks);
    return hooks !== undefined;
  }

  /** Tells the kernel what has changed. */
  flush(): void {
    this.ring?.submit();
    if (this.files.poller) this.descriptors.flush(this.files.poller);
  }

  /** Queues ready descriptors, as `Poller.poll` does. Returns false if it is not open. */
  poll(until: number): boolean {
    const { poller } = this.files;
    poller?.poll(this.ring?.hasCompleted ? -Infinity : until, this.descriptors);
    this.ring?.afterPoll();
    return poller !== undefined;
  }

  /**
   * Has `wake` called at `time`, or when a descriptor is ready. Returns the time for which the
   * caller must set an alarm instead, if it is not open.
   */
  wakeAt(time: number, keepAlive: boolean, wake: () => void): number | undefined {
    const { poller } = this.files;
    poller?.wakeAt(time, keepAlive, wake);
    return poller ? undefined : time;
  }

  cancelWake(): void {
    this.files.poller?.cancelWake();
  }

  endIteration(): void {
    this.childMark = this.os.childMark();
  }

  /** Rebuilds the kernel's state, here and in embedded loops. */
  fork(): void {
    this.descriptors.outOfStep();
    for (const { inner } of this.embeds) {
      if (!inner.destroyed) inner.loop.loopFork();
    }
  }
}

function environmentFlags(os: Os): number {
  const text = os.environmentFlags() ?? "";
  const flags = Number(text);
  if (flags >>> 0 === flags) return flags;
  throw wrongValue("LIBEV_FLAGS", "a sum of backend flags, such as 4", text);
}
