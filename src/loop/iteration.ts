// The steps of an iteration: prepare, gather, and call what is pending.
//
// The thread may wake many times while it gathers: the host was early, a bound was stale, or the
// wall clock was due for a look. Watchers see none of that.

import { CHECK, FORK, IDLE, MINPRI, PREPARE } from "../common/constants.js";
import { UnsupportedError } from "../common/errors.js";
import { core } from "../core/instance.js";
import { NONE, rankOf } from "../core/layout.js";
import type { Timer } from "../watchers/timer.js";
import type { Watcher } from "../watchers/watcher.js";
import type { LoopState } from "./loop-state.js";
import { BUSY, NEITHER, WAITING } from "./meter.js";
import { Pacing } from "./pacing.js";
import type { VirtualClock } from "./virtual-clock.js";
import type { WatcherTable } from "./watcher-table.js";

/** The longest wait while there are periodics, so that a jump is noticed within a minute. */
const JUMP_CHECK_INTERVAL = 59;

const NO_WAIT = -Infinity;

/** What an iteration asks of whoever runs the loop. */
export interface Driver {
  /** Whether it waits by blocking the thread. If not, `step` returns a wait, and is called again. */
  readonly blocks: boolean;
  mayBegin(): boolean;
  /** Asked after the prepare watchers. */
  mayGoOn(): boolean;
  /** Asked again after each wake-up. */
  mayWait(): boolean;
  /** The iteration has its events, and is about to call their callbacks. */
  gathered(): void;
}

/** When to call `step` again: at a monotonic time, or perhaps sooner for a ready descriptor. */
export interface Wait {
  until: number;
  endsForDescriptors: boolean;
}

/** Pacing saves real time, and must not hold up a fake clock. */
const UNPACED = new Pacing();

export const DONE = undefined;

function queueAll(watchers: ReadonlySet<Watcher>, events: number): void {
  if (watchers.size === 0) return;
  for (const watcher of watchers) watcher.queue(events);
}

export class Iteration {
  count = 0;
  readonly pacing = new Pacing();

  readonly #state: LoopState;
  readonly #virtualClock: VirtualClock | undefined;
  readonly #wait: Wait = { until: NO_WAIT, endsForDescriptors: false };

  /** Any driver goes on from here, so that prepare and check watchers stay paired. */
  #isGathering = false;

  /** How many timers have come due in this iteration, as far as pacing needs to know. */
  #dueCount = 0;

  /** A timer that is started with a deadline in the past is not late by all of that. */
  #lastExpiry = 0;

  constructor(state: LoopState, virtualClock: VirtualClock | undefined) {
    this.#state = state;
    this.#virtualClock = virtualClock;
  }

  /** Makes an iteration, or goes on with the one that had to wait. */
  step(driver: Driver): Wait | typeof DONE {
    const isNew = !this.#isGathering;
    if (isNew) {
      if (!driver.mayBegin()) return DONE;
      this.#prepare(driver);
      if (!driver.mayGoOn()) return DONE;
    }
    const { meter, time } = this.#state;
    let mustWait = false;
    try {
      this.#isGathering = true;
      if (isNew) this.#begin();
      mustWait = !this.#gather(driver);
    } finally {
      this.#isGathering = mustWait;
      // A run may be nested in a callback.
      if (!mustWait) meter.enter(time.callbackDepth > 0 ? BUSY : NEITHER, time.monotonic);
    }
    if (mustWait) return this.#wait;
    driver.gathered();
    this.#finish();
    return DONE;
  }

  /** The monotonic time at which timers and periodics next need the loop. */
  wakeTime(): number {
    const { address, time, periodics } = this.#state;
    if (time.suspended) return Infinity;
    let next = time.monotonicAtTimerTime(core.nextTimer(address, time.timerTime));
    if (periodics.activeCount > 0) {
      const jumpCheck = this.#virtualClock ? Infinity : time.monotonic + JUMP_CHECK_INTERVAL;
      const periodic = time.monotonicAtWallTime(core.nextPeriodic(address, time.wallTime));
      next = Math.min(next, periodic, jumpCheck);
    }
    return Math.max(next - time.slack, this.#limits.timersFrom);
  }

  get #limits(): Readonly<Pacing> {
    return this.#state.time.fake ? UNPACED : this.pacing;
  }

  /** Runs what is pending already, and then the fork and prepare watchers. */
  #prepare(driver: Driver): void {
    const state = this.#state;
    const hasCallbacks = state.hasPending || state.forkRequested || state.prepares.size > 0;
    if (!hasCallbacks && state.periodics.activeCount === 0) return;
    // The runtime has had its turn since the clock was read.
    if (!driver.blocks) state.updateTime();
    state.invokePending();
    if (state.forkRequested) {
      state.forkRequested = false;
      state.backend?.fork();
      queueAll(state.forks, FORK);
      state.invokePending();
    }
    queueAll(state.prepares, PREPARE);
    state.invokePending();
  }

  #begin(): void {
    this.count++;
    this.#state.waitEnded = false;
    if (this.pacing.timeoutCollectInterval > 0) this.#state.updateTime();
    this.pacing.beginIteration(this.#state.time.monotonic);
  }

  /** Waits for events and queues them. Returns false if a driver that cannot block has to wait. */
  #gather(driver: Driver): boolean {
    const state = this.#state;
    const { time } = state;
    for (;;) {
      state.runProbes();
      state.backend?.flush();
      if (state.hasPending || state.idles.size > 0 || state.waitEnded || !driver.mayWait()) {
        this.#poll(NO_WAIT);
        this.#expire();
        return true;
      }

      // A jump runs reschedule functions, which may have changed all of the above.
      if (state.updateTime()) continue;
      state.meter.enter(WAITING, time.monotonic);
      const wakeTime = this.wakeTime();
      const quietUntil = Math.min(wakeTime, this.#limits.descriptorsFrom);
      const listens = time.monotonic >= quietUntil;
      const until = listens ? wakeTime : quietUntil;

      if (listens) {
        const blocks = driver.blocks && !this.#canSkipTo(until) && until > time.monotonic;
        if (blocks) this.#assertWaitCanEnd(until);
        this.#poll(blocks ? until : NO_WAIT);
        if (state.hasPending || time.monotonic >= this.#limits.timersFrom) this.#expire();
        if (state.hasPending) return true;
        if (blocks) continue;
      }
      // A probe may have started a helper's timer since.
      const end = state.backend?.helpers.size ? Math.min(until, this.wakeTime()) : until;
      if (!this.#pass(end, listens, driver)) return false;
    }
  }

  /** Queues idle and check watchers, and runs all that is pending. */
  #finish(): void {
    const state = this.#state;
    this.pacing.endIteration(state.time.monotonic);
    state.backend?.endIteration();
    this.#queueIdles();
    queueAll(state.checks, CHECK);
    state.invokePending();
    if (!this.#virtualClock) this.#paceTimers();
  }

  /** Lets time pass, without polling. Returns false if that is left to the runtime. */
  #pass(until: number, listens: boolean, driver: Driver): boolean {
    const wait = this.#wait;
    if (this.#virtualClock && this.#canSkipTo(until)) {
      // Another loop on this clock may have an earlier deadline, and then gets its turn first.
      const time = driver.blocks ? until : Math.min(until, this.#virtualClock.earliestWake());
      this.#virtualClock.advanceTo(time);
      wait.until = NO_WAIT;
      wait.endsForDescriptors = false;
      return time === until;
    }
    if (driver.blocks) {
      if (until > this.#state.time.monotonic) this.#state.host.sleepUntil(until);
      return true;
    }
    wait.until = this.#virtualClock ? Infinity : until;
    wait.endsForDescriptors = listens || this.#virtualClock !== undefined;
    return false;
  }

  // Watchers that do not keep the loop alive must not drive a virtual clock on for ever.
  #canSkipTo(time: number): boolean {
    return this.#virtualClock !== undefined && time < Infinity && this.#state.hasWork;
  }

  #assertWaitCanEnd(until: number): void {
    const { needRuntime, backend, wakeCell, host, time } = this.#state;
    if (needRuntime.size > 0) {
      const feature = `blocking in runSync() with ${needRuntime.values().next().value}`;
      throw new UnsupportedError(feature, host.name, "use run()");
    }
    if (backend?.descriptors.isEmpty === false || wakeCell) return;
    if (until < Infinity) {
      if (time.fake)
        throw new Error("runSync: fake timers cannot advance while it blocks; use run()");
      return;
    }
    if (time.suspended) throw new Error("runSync: the loop is suspended, and would block for ever");
    if (this.#virtualClock) {
      throw new Error("runSync: no active watcher can ever fire, so it would block for ever");
    }
  }

  /** Queues ready descriptors, blocking until the given time at most, and then reads the clock. */
  #poll(until: number): void {
    const state = this.#state;
    const hasPolled = state.backend?.poll(until);
    if (!hasPolled && until !== NO_WAIT) state.host.sleepUntil(until, state.wakeCell);
    state.updateTime();
    state.runProbes();
  }

  #expire(): void {
    const { address, owners, time, periodics, meter } = this.#state;
    if (time.suspended) return;
    const dueCount = core.beginExpiry(address, time.timerTime + time.slack);
    this.#dueCount += dueCount;
    if (dueCount > 0) {
      meter.noteLateness(time.timerTime - Math.max(core.firstDue(address), this.#lastExpiry));
    }
    this.#lastExpiry = time.timerTime;
    for (let owner = core.takeFed(address); owner !== NONE; owner = core.takeFed(address)) {
      ((owners[owner] as WatcherTable).get(core.taken()) as Timer).requeueBeforeDue();
    }
    periodics.expire();
  }

  #paceTimers(): void {
    const { address, time } = this.#state;
    const fired = this.#dueCount;
    this.#dueCount = 0;
    if (fired === 0 || !this.pacing.countTimers(time.monotonic, fired)) return;
    const next = core.nextTimer(address, time.timerTime);
    // Compared in timer time, because the conversion can round the present up.
    if (next > time.timerTime) this.pacing.holdBurst(time.monotonicAtTimerTime(next));
  }

  #queueIdles(): void {
    const { address, idles } = this.#state;
    if (idles.size === 0) return;
    let highest = MINPRI;
    for (const idle of idles) highest = Math.max(highest, idle.priority);
    if (core.isBusyUpTo(address, rankOf(highest))) return;
    for (const idle of idles) {
      if (idle.priority === highest) idle.queue(IDLE);
    }
  }
}
