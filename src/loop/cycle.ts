// One iteration, in three steps that blocking and non-blocking runs share: begin, gather, finish.
//
// The thread may wake many times within one `gather`: the host was early, a bucket of timers needed
// sorting, or the wall clock was due for a look. Watchers see none of that.

import { CHECK, FORK, IDLE, MINPRI, PREPARE } from "../common/constants.js";
import { outOfMemory, UnsupportedError } from "../common/errors.js";
import { EXPIRY_SLICE, rankOf } from "../core/layout.js";
import type { Watcher } from "../watchers/watcher.js";
import type { LoopState } from "./loop-state.js";
import { Pacing } from "./pacing.js";
import type { Scheduler } from "./scheduler.js";
import type { VirtualClock } from "./virtual-clock.js";

/** The longest wait while there are periodics, so that a jump is noticed within a minute. */
const JUMP_CHECK_INTERVAL = 59;

const NO_WAIT = Number.NEGATIVE_INFINITY;

/** How a run spends the time until something is due. */
export interface Waiter {
  /** Whether the run is still willing to wait. Asked again after each wake-up. */
  mayWait(): boolean;
  /** Whether it waits by blocking the thread. If not, `gather` returns and is called again. */
  readonly blocks: boolean;
}

function queueAll(watchers: ReadonlySet<Watcher>, events: number): void {
  if (watchers.size === 0) return;
  for (const watcher of watchers) watcher.queue(events);
}

export class Cycle {
  iteration = 0;
  readonly pacing = new Pacing();

  /** Whether an iteration has begun and not yet gathered its events. */
  gathering = false;

  /** After `gather` returned false: when to call it again, and whether descriptors count too. */
  parkUntil = 0;
  parkListens = false;

  /** The core finds the timer that follows a crowd only once the crowd has been called. */
  #isInCrowd = false;

  readonly #state: LoopState;
  readonly #scheduler: Scheduler;
  readonly #virtualClock: VirtualClock | undefined;

  constructor(state: LoopState, virtualClock: VirtualClock | undefined) {
    this.#state = state;
    this.#scheduler = state.scheduler;
    this.#virtualClock = virtualClock;
  }

  /** Runs the fork and prepare watchers. */
  prepare(): void {
    if (this.#state.forkRequested) {
      this.#state.forkRequested = false;
      this.#state.system?.fork();
      queueAll(this.#state.forks, FORK);
      this.#scheduler.invokePending();
    }
    queueAll(this.#state.prepares, PREPARE);
    this.#scheduler.invokePending();
  }

  begin(): void {
    this.iteration++;
    this.gathering = true;
    this.#scheduler.waitEnded = false;
    if (this.pacing.timeoutCollectInterval > 0) this.#state.updateTime();
    this.pacing.beginIteration(this.#scheduler.time.monotonic);
  }

  /** Waits for events and queues them. Returns false if a waiter that cannot block has to park. */
  gather(waiter: Waiter): boolean {
    const scheduler = this.#scheduler;
    for (;;) {
      this.#state.runProbes();
      this.#state.system?.descriptors.flush();
      const isBusy = scheduler.hasPending || this.#state.idles.size > 0;
      if (isBusy || scheduler.waitEnded || !waiter.mayWait()) {
        this.#workAhead();
        this.#poll(NO_WAIT);
        this.#expire();
        return true;
      }

      // A jump runs reschedule functions, which may have changed all of the above.
      if (this.#state.updateTime()) continue;
      const wakeTime = this.wakeTime();
      const quietUntil = Math.min(wakeTime, this.pacing.descriptorsFrom);
      const listens = scheduler.time.monotonic >= quietUntil;
      const until = listens ? wakeTime : quietUntil;

      if (listens) {
        const blocks = waiter.blocks && !this.#canSkipTo(until) && until > scheduler.time.monotonic;
        if (blocks) this.#assertWaitCanEnd(until);
        this.#poll(blocks ? until : NO_WAIT);
        const timersCanWait = scheduler.time.monotonic < this.pacing.timersFrom;
        if (scheduler.hasPending || !timersCanWait) this.#expire();
        if (scheduler.hasPending) return true;
        if (blocks) continue;
      }
      if (!this.#pass(until, listens, waiter)) return false;
    }
  }

  /** Queues idle and check watchers, and runs all that is pending. */
  finish(): void {
    this.gathering = false;
    this.pacing.endIteration(this.#scheduler.time.monotonic);
    this.#state.system?.endIteration();
    this.#queueIdles();
    queueAll(this.#state.checks, CHECK);
    this.#scheduler.invokePending();
    if (this.#isInCrowd) this.#holdBurst();
  }

  /** The monotonic time at which timers and periodics next need the loop. */
  wakeTime(): number {
    return Math.max(this.#workAhead(), this.pacing.timersFrom);
  }

  /** Lets time pass, without polling. Returns false if that is left to the runtime. */
  #pass(until: number, listens: boolean, waiter: Waiter): boolean {
    if (this.#virtualClock && this.#canSkipTo(until)) {
      // Another loop on this clock may have an earlier deadline, and then gets its turn first.
      const time = waiter.blocks ? until : Math.min(until, this.#virtualClock.earliestWake());
      this.#virtualClock.advanceTo(time);
      this.parkUntil = NO_WAIT;
      this.parkListens = false;
      return time === until;
    }
    if (waiter.blocks) {
      if (until > this.#scheduler.time.monotonic) this.#scheduler.host.sleepUntil(until);
    } else {
      this.parkUntil = this.#virtualClock ? Infinity : until;
      this.parkListens = listens || this.#virtualClock !== undefined;
      return false;
    }
    return true;
  }

  // Watchers that do not keep the loop alive must not drive a virtual clock on for ever.
  #canSkipTo(time: number): boolean {
    return this.#virtualClock !== undefined && time < Infinity && this.#scheduler.hasWork;
  }

  #assertWaitCanEnd(until: number): void {
    const { needRuntime, system, wakeCell } = this.#state;
    if (needRuntime.size > 0) {
      const feature = `blocking in runSync() with ${needRuntime.values().next().value}`;
      throw new UnsupportedError(feature, this.#scheduler.host.name, "use run()");
    }
    if (until < Infinity || system?.descriptors.isEmpty === false || wakeCell) return;
    if (this.#scheduler.time.suspended) {
      throw new Error("runSync: the loop is suspended, and would block for ever");
    }
    if (this.#virtualClock) {
      throw new Error("runSync: no active watcher can ever fire, so it would block for ever");
    }
  }

  /** Queues ready descriptors, blocking until the given time at most, and then reads the clock. */
  #poll(until: number): void {
    const { system } = this.#state;
    if (system?.poller) system.poller.poll(until, system.descriptors);
    else if (until !== NO_WAIT) this.#scheduler.host.sleepUntil(until, this.#state.wakeCell);
    this.#state.updateTime();
    this.#state.runProbes();
  }

  #expire(): void {
    if (this.#scheduler.time.suspended) return;
    this.#expireTimers();
    this.#state.periodics.expire();
  }

  #expireTimers(): void {
    const { core, address, time } = this.#scheduler;
    const fired = core.expireTimers(address, time.timerTime);
    if (fired < 0) throw outOfMemory("run");
    if (fired === 0 || this.#virtualClock || !this.pacing.countTimers(time.monotonic, fired))
      return;
    if (fired >= EXPIRY_SLICE) this.#isInCrowd = true;
    else this.#holdBurst();
  }

  #holdBurst(): void {
    const { core, address, time } = this.#scheduler;
    this.#isInCrowd = false;
    const next = core.earliestTimer(address);
    // Compared in timer time, because the conversion can round the present up.
    if (next > time.timerTime) this.pacing.holdBurst(time.monotonicAtTimerTime(next));
  }

  /** Lets the core sort ahead. Returns the monotonic time at which the clock next matters. */
  #workAhead(): number {
    const { core, address, time } = this.#scheduler;
    if (time.suspended) return Infinity;
    const timers = time.monotonicAtTimerTime(core.workAhead(address, time.timerTime));
    if (this.#state.periodics.count === 0) return timers;

    const periodics = time.monotonicAtWallTime(core.nextPeriodic(address));
    const jumpCheck = this.#virtualClock ? Infinity : time.monotonic + JUMP_CHECK_INTERVAL;
    return Math.min(timers, periodics, jumpCheck);
  }

  #queueIdles(): void {
    const { idles } = this.#state;
    if (idles.size === 0) return;
    let highest = MINPRI;
    for (const idle of idles) highest = Math.max(highest, idle.priority);
    if (this.#scheduler.core.isBusyUpTo(this.#scheduler.address, rankOf(highest))) return;
    for (const idle of idles) {
      if (idle.priority === highest) idle.queue(IDLE);
    }
  }
}
