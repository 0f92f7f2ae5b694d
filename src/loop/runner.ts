// Drives the cycle: by blocking, from the runtime's event loop, or both in turn.

import { BREAK_ALL, BREAK_CANCEL, BREAK_ONE, RUN_NOWAIT, RUN_ONCE } from "../common/constants.js";
import type { Alarm } from "../host/contract.js";
import type { Cycle, Waiter } from "./cycle.js";
import type { LoopState } from "./loop-state.js";
import type { Scheduler } from "./scheduler.js";
import type { Follower, VirtualClock } from "./virtual-clock.js";

/** How long an `autoRun` loop pauses after it has failed. */
const RETRY_DELAY = 1;

/** One call of `run()` or `runSync()`. */
class Run implements Waiter {
  /** Broken by a callback. As in libev, a later callback can change or withdraw that. */
  broken = false;
  /** Broken from outside the loop, which callbacks know nothing of. */
  dismissed = false;
  iterated = false;
  readonly blocks: boolean;
  readonly #scheduler: Scheduler;
  readonly #flags: number;

  constructor(scheduler: Scheduler, flags: number, blocks: boolean) {
    this.#scheduler = scheduler;
    this.#flags = flags;
    this.blocks = blocks;
  }

  mayWait(): boolean {
    return !this.isCutShort && !(this.#flags & RUN_NOWAIT) && this.#scheduler.hasWork;
  }

  /** After the prepare watchers. Running out of work is no reason to skip the check watchers. */
  get isCutShort(): boolean {
    return this.broken || this.dismissed || this.#scheduler.destroyed;
  }

  /** Between iterations: whether the run is over. */
  get isOver(): boolean {
    if (this.isCutShort) return true;
    const single = (this.#flags & (RUN_NOWAIT | RUN_ONCE)) !== 0;
    return this.iterated && (single || !this.#scheduler.hasWork);
  }
}

interface AwaitedRun {
  readonly run: Run;
  readonly resolve: (workRemains: boolean) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Blocking runs nest on the stack. Awaited runs overlap instead: they and `autoRun` share one
 * sequence of steps, and each iteration counts for all of them.
 */
export class Runner implements Waiter, Follower {
  readonly blocks = false;

  readonly #state: LoopState;
  readonly #scheduler: Scheduler;
  readonly #cycle: Cycle;
  readonly #autoRun: boolean;
  readonly #virtualClock: VirtualClock | undefined;
  readonly #blocking: Run[] = [];
  #awaited: AwaitedRun[] = [];
  #stepsOnItsOwn = false;
  #alarm: Alarm | undefined;

  constructor(
    state: LoopState,
    cycle: Cycle,
    autoRun: boolean,
    virtualClock: VirtualClock | undefined,
  ) {
    this.#virtualClock = virtualClock;
    this.#state = state;
    this.#scheduler = state.scheduler;
    this.#cycle = cycle;
    this.#autoRun = autoRun;
    if (autoRun) this.#scheduler.onChange = this.#stepSoon;
  }

  get depth(): number {
    return this.#blocking.length + this.#awaited.length + Number(this.#stepsOnItsOwn);
  }

  runSync(flags: number): boolean {
    // Refused at once, and not at the first wait, so that the outcome does not depend on timing.
    if (!(flags & RUN_NOWAIT) && !this.#virtualClock) {
      this.#scheduler.host.assertCanBlock("runSync() without RUN_NOWAIT");
    }
    const cycle = this.#cycle;
    const run = this.#enter(flags, true);
    this.#blocking.push(run);
    try {
      this.#state.updateTimeOutsideCallbacks();
      this.#scheduler.invokePending();
      do {
        // A parked run has begun this iteration already, and prepare and check must stay paired.
        if (!cycle.gathering) {
          cycle.prepare();
          if (run.isCutShort) break;
          cycle.begin();
        }
        cycle.gather(run);
        cycle.finish();
        run.iterated = true;
      } while (!run.isOver);
    } finally {
      cycle.gathering = false;
      this.#blocking.pop();
      this.#scheduler.changed();
    }
    return this.#scheduler.hasWork;
  }

  run(flags: number): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.#awaited.push({ run: this.#enter(flags, false), resolve, reject });
      this.#stepSoon();
    });
  }

  break(how: number): void {
    const runs = [...this.#awaited.map(({ run }) => run), ...this.#blocking];
    if (this.#scheduler.time.callbackDepth > 0) {
      const innermost = runs.at(-1);
      for (const run of runs)
        run.broken = how === BREAK_ALL || (how === BREAK_ONE && run === innermost);
    } else if (how === BREAK_ONE) {
      const innermost = runs.findLast((run) => !run.isCutShort);
      if (innermost) innermost.dismissed = true;
    } else {
      for (const run of runs) run.dismissed = run.broken = how === BREAK_ALL;
    }
    this.#scheduler.changed();
  }

  mayWait(): boolean {
    if (this.#awaited.length === 0) return this.#scheduler.activeCount > 0;
    for (const { run } of this.#awaited) {
      if (!run.mayWait()) return false;
    }
    return true;
  }

  wakeTime(): number {
    return this.#scheduler.hasWork && this.#blocking.length === 0
      ? this.#cycle.wakeTime()
      : Infinity;
  }

  clockMoved(): void {
    this.#scheduler.changed();
  }

  #enter(flags: number, blocks: boolean): Run {
    // As in libev, a nested run withdraws the break that its callers asked for.
    if (this.#scheduler.time.callbackDepth > 0) this.break(BREAK_CANCEL);
    return new Run(this.#scheduler, flags, blocks);
  }

  get #isWanted(): boolean {
    if (this.#awaited.length > 0) return true;
    return this.#autoRun && (this.#scheduler.hasPending || this.#scheduler.activeCount > 0);
  }

  get #keepsProcessAlive(): boolean {
    return this.#awaited.length > 0 || this.#scheduler.hasWork;
  }

  #ownAlarm(): Alarm {
    this.#alarm ??= this.#scheduler.host.createAlarm(this.#step);
    return this.#alarm;
  }

  readonly #stepSoon = (): void => {
    // First, because workerd refuses it outside a request.
    this.#ownAlarm().soon();
    this.#scheduler.onChange = undefined;
    this.#state.system?.poller?.cancelWake();
    this.#virtualClock?.followers.add(this);
  };

  // At most one iteration a step. Promises and the runtime's events run between steps, which is
  // also why a run is judged to be over only at the start of the next one.
  readonly #step = (): void => {
    this.#scheduler.onChange = undefined;
    try {
      if (!this.#cycle.gathering) this.#settleRuns(isOver);
      if (this.#isWanted || this.#cycle.gathering) this.#iterate();
      else this.#rest();
    } catch (error) {
      this.#fail(error);
    } finally {
      this.#stepsOnItsOwn = false;
    }
  };

  #iterate(): void {
    const cycle = this.#cycle;
    this.#stepsOnItsOwn = this.#awaited.length === 0;
    if (!cycle.gathering) {
      this.#state.updateTime();
      this.#scheduler.invokePending();
      cycle.prepare();
      this.#settleRuns(isCutShort);
      if (!this.#isWanted) {
        this.#rest();
        return;
      }
      cycle.begin();
    }
    if (!cycle.gather(this)) {
      this.#park(cycle.parkUntil, cycle.parkListens);
      return;
    }

    for (const { run } of this.#awaited) run.iterated = true;
    cycle.finish();
    if (this.#keepsProcessAlive) this.#stepSoon();
    else if (this.#isWanted) this.#park(0, false);
    else this.#rest();
  }

  #park(until: number, listens: boolean): void {
    const { system } = this.#state;
    const keepAlive = this.#keepsProcessAlive;
    this.#scheduler.onChange = this.#stepSoon;
    this.#alarm?.cancel();
    const alarmTime = system && listens ? system.wakeAt(until, keepAlive, this.#stepSoon) : until;
    if (alarmTime !== undefined) this.#ownAlarm().at(alarmTime, keepAlive);
  }

  #rest(): void {
    this.#virtualClock?.followers.delete(this);
    if (this.#autoRun) this.#scheduler.onChange = this.#stepSoon;
  }

  #settleRuns(ends: (awaited: AwaitedRun) => boolean): void {
    if (!this.#awaited.some(ends)) return;
    for (const { resolve } of this.#awaited.filter(ends)) resolve(this.#scheduler.hasWork);
    this.#awaited = this.#awaited.filter((awaited) => !ends(awaited));
  }

  /** The loop itself failed, not a callback. Its watchers stand, and a later run may succeed. */
  #fail(error: unknown): void {
    this.#cycle.gathering = false;
    if (this.#awaited.length === 0) this.#scheduler.report(error);
    for (const { reject } of this.#awaited.splice(0)) reject(error);
    this.#rest();
    if (this.#autoRun && isTransient(error)) {
      this.#ownAlarm().at(this.#scheduler.host.clock.monotonic() + RETRY_DELAY, true);
    }
  }
}

/** A failed system call, or want of memory. */
function isTransient(error: unknown): boolean {
  return error instanceof RangeError || (error instanceof Error && "syscall" in error);
}

function isOver({ run }: AwaitedRun): boolean {
  return run.isOver;
}

function isCutShort({ run }: AwaitedRun): boolean {
  return run.isCutShort;
}
