// Drives iterations: by blocking, from the runtime's event loop, or both in turn.

import { BREAK_ALL, BREAK_CANCEL, BREAK_ONE, RUN_NOWAIT, RUN_ONCE } from "../common/constants.js";
import type { Alarm } from "../host/contract.js";
import { FakeAlarm } from "./fake-alarm.js";
import { DONE, type Driver, type Iteration } from "./iteration.js";
import type { LoopState } from "./loop-state.js";
import { NEITHER, WAITING } from "./meter.js";
import type { Follower, VirtualClock } from "./virtual-clock.js";

/** How long an `autoRun` loop pauses after it has failed. */
const RETRY_DELAY = 1;

/** Nothing tells of the end of fake timers, so a loop that waits for them looks this often. */
const FAKE_CHECK_INTERVAL = 0.02;

/** One call of `run()` or `runSync()`. */
class Run implements Driver {
  /** Broken by a callback. As in libev, a later callback can change or withdraw that. */
  broken = false;
  /** Broken from outside the loop, which callbacks know nothing of. */
  dismissed = false;
  iterated = false;

  // Only for an awaited run.
  resolve: ((workRemains: boolean) => void) | undefined;
  reject: ((error: unknown) => void) | undefined;

  readonly blocks: boolean;
  readonly #state: LoopState;
  readonly #flags: number;

  constructor(state: LoopState, flags: number, blocks: boolean) {
    this.#state = state;
    this.#flags = flags;
    this.blocks = blocks;
  }

  mayBegin(): boolean {
    return true;
  }

  mayGoOn(): boolean {
    return !this.isCutShort;
  }

  gathered(): void {
    this.iterated = true;
  }

  mayWait(): boolean {
    return !this.isCutShort && !(this.#flags & RUN_NOWAIT) && this.#state.hasWork;
  }

  /** After the prepare watchers. Running out of work is no reason to skip the check watchers. */
  get isCutShort(): boolean {
    return this.broken || this.dismissed || this.#state.destroyed;
  }

  /** Between iterations: whether the run is over. */
  get isOver(): boolean {
    if (this.isCutShort) return true;
    const single = (this.#flags & (RUN_NOWAIT | RUN_ONCE)) !== 0;
    return this.iterated && (single || !this.#state.hasWork);
  }
}

/**
 * Blocking runs nest on the stack. Awaited runs overlap instead: they and `autoRun` share one
 * sequence of steps, and each iteration counts for all of them.
 */
export class Runner implements Driver, Follower {
  readonly blocks = false;

  readonly #state: LoopState;
  readonly #iteration: Iteration;
  readonly #virtualClock: VirtualClock | undefined;
  readonly #blocking: Run[] = [];
  readonly #awaited: Run[] = [];
  #autoRun = false;
  #isStepping = false;
  #stepsOnItsOwn = false;
  #alarm: Alarm | undefined;
  #fakeAlarm: FakeAlarm | undefined;

  constructor(state: LoopState, iteration: Iteration, virtualClock: VirtualClock | undefined) {
    this.#virtualClock = virtualClock;
    this.#state = state;
    this.#iteration = iteration;
    state.time.onFakeChange = () => {
      this.#followFake();
      state.notice.changed();
    };
  }

  get autoRun(): boolean {
    return this.#autoRun;
  }

  set autoRun(autoRun: boolean) {
    if (autoRun === this.#autoRun) return;
    const wasWanted = this.#isWanted();
    this.#autoRun = autoRun;
    if (wasWanted || this.#isWanted()) this.#stepSoon();
    else this.#rest();
    this.#followFake();
  }

  get depth(): number {
    return this.#blocking.length + this.#awaited.length + Number(this.#stepsOnItsOwn);
  }

  /** Whether the runtime gets a turn after the present iteration. */
  get yieldsToRuntime(): boolean {
    return this.#isStepping && this.#blocking.length === 0 && !this.#state.time.fake;
  }

  runSync(flags: number): boolean {
    // Refused at once, and not at the first wait, so that the outcome does not depend on timing.
    if (!(flags & RUN_NOWAIT) && !this.#virtualClock) {
      this.#state.host.assertCanBlock("runSync() without RUN_NOWAIT");
    }
    const run = this.#enter(flags, true);
    this.#blocking.push(run);
    try {
      this.#state.updateTimeOutsideCallbacks();
      this.#state.invokePending();
      do this.#iteration.step(run);
      while (!run.isOver);
    } finally {
      this.#blocking.pop();
      this.#state.notice.changed();
    }
    return this.#state.hasWork;
  }

  run(flags: number): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.#awaited.push(Object.assign(this.#enter(flags, false), { resolve, reject }));
      this.#stepSoon();
      this.#followFake();
    });
  }

  break(how: number): void {
    const runs = [...this.#awaited, ...this.#blocking];
    if (this.#state.time.callbackDepth > 0) {
      const innermost = runs.at(-1);
      for (const run of runs)
        run.broken = how === BREAK_ALL || (how === BREAK_ONE && run === innermost);
    } else if (how === BREAK_ONE) {
      const innermost = runs.findLast((run) => !run.isCutShort);
      if (innermost) innermost.dismissed = true;
    } else {
      for (const run of runs) run.dismissed = run.broken = how === BREAK_ALL;
    }
    this.#state.notice.changed();
  }

  // Promises and the runtime's events run between steps, which is why a run is judged to be over
  // only at the start of the next one.
  mayBegin(): boolean {
    this.#settleRuns(true);
    this.#stepsOnItsOwn = this.#awaited.length === 0;
    return this.#isWanted();
  }

  mayGoOn(): boolean {
    this.#settleRuns(false);
    return this.#isWanted();
  }

  gathered(): void {
    this.#awaited.forEach(noteGathered);
  }

  mayWait(): boolean {
    return this.#awaited.length === 0 ? this.#state.activeCount > 0 : this.#awaited.every(mayWait);
  }

  wakeTime(): number {
    return this.#state.hasWork && this.#blocking.length === 0
      ? this.#iteration.wakeTime()
      : Infinity;
  }

  clockMoved(): void {
    this.#state.notice.changed();
  }

  #enter(flags: number, blocks: boolean): Run {
    // As in libev, a nested run withdraws the break that its callers asked for.
    if (this.#state.time.callbackDepth > 0) this.break(BREAK_CANCEL);
    return new Run(this.#state, flags, blocks);
  }

  #isWanted(): boolean {
    if (this.#awaited.length > 0) return true;
    return this.#autoRun && (this.#state.hasPending || this.#state.activeCount > 0);
  }

  #keepsProcessAlive(): boolean {
    return this.#awaited.length > 0 || this.#state.hasWork;
  }

  #ownAlarm(): Alarm {
    this.#alarm ??= this.#state.host.createAlarm(this.#step);
    return this.#alarm;
  }

  readonly #stepSoon = (): void => {
    // First, because workerd refuses it outside a request.
    this.#ownAlarm().soon();
    this.#state.notice.forget(this.#stepSoon);
    this.#state.backend?.cancelWake();
    this.#virtualClock?.followers.add(this);
  };

  /** Makes one iteration at most. */
  readonly #step = (): void => {
    this.#state.notice.forget(this.#stepSoon);
    this.#isStepping = true;
    this.#stepsOnItsOwn = this.#awaited.length === 0;
    try {
      const wasTurnedOff = this.#stepsOnItsOwn && !this.#autoRun;
      const wait = wasTurnedOff ? DONE : this.#iteration.step(this);
      if (wait !== DONE) this.#park(wait.until, wait.endsForDescriptors);
      else if (!this.#isWanted()) this.#rest();
      else if (this.#keepsProcessAlive()) this.#stepSoon();
      else this.#park(0, false);
    } catch (error) {
      this.#fail(error);
    } finally {
      this.#isStepping = false;
      this.#stepsOnItsOwn = false;
      if (this.#state.time.fake) this.#followFake();
    }
  };

  /**
   * Keeps a fake timeout at the next deadline, so that a test which advances its clock fires the
   * timers then and there. All other events still come through the real alarm.
   */
  readonly #followFake = (starting = Infinity): void => {
    const { time, notice, destroyed } = this.#state;
    time.timerNow();
    if (!time.fake) {
      notice.forget(this.#followFake);
      return;
    }
    notice.listen(this.#followFake);
    const isDriven = (this.#autoRun || this.#awaited.length > 0) && !destroyed && !this.#isBusy();
    const first = time.suspended ? Infinity : time.monotonicAtTimerTime(starting) - time.slack;
    const next = isDriven ? Math.min(this.#iteration.wakeTime(), first) : Infinity;
    this.#fakeAlarm ??= new FakeAlarm(() => {
      if (this.#isBusy()) return;
      this.#stepSoon();
      this.#step();
    });
    this.#fakeAlarm.set(time.fake, next - time.monotonic);
  };

  /** Whether an iteration is under way. Its end sets the fake timeout anew. */
  #isBusy(): boolean {
    return this.#isStepping || this.#blocking.length > 0;
  }

  #park(wakeTime: number, endsForDescriptors: boolean): void {
    const { backend, notice, host, time, hasWork } = this.#state;
    const until = time.fake ? Math.min(wakeTime, time.monotonic + FAKE_CHECK_INTERVAL) : wakeTime;
    const keepAlive = this.#keepsProcessAlive();
    // Timers that are due after the alarm need no notice, unless the first of them must hold the process.
    const trustsAlarm = hasWork && host.keepsAlarms && !this.#virtualClock;
    notice.listen(this.#stepSoon, trustsAlarm ? time.timerTimeAt(until) : Infinity);
    this.#alarm?.cancel();
    const alarmTime =
      backend && endsForDescriptors ? backend.wakeAt(until, keepAlive, this.#stepSoon) : until;
    if (alarmTime !== undefined) this.#ownAlarm().at(alarmTime, keepAlive);
  }

  #rest(): void {
    // `autoRun` may have been turned off in the middle of a wait.
    const { meter, time } = this.#state;
    if (meter.activity === WAITING) meter.enter(NEITHER, time.peek());
    this.#virtualClock?.followers.delete(this);
    if (this.#autoRun) this.#state.notice.listen(this.#stepSoon);
    else this.#state.notice.forget(this.#stepSoon);
  }

  #settleRuns(isBetweenIterations: boolean): void {
    const awaited = this.#awaited;
    for (let index = 0; index < awaited.length; ) {
      const run = awaited[index] as Run;
      if (isBetweenIterations ? run.isOver : run.isCutShort) {
        awaited.splice(index, 1);
        run.resolve?.(this.#state.hasWork);
      } else {
        index++;
      }
    }
  }

  /** The loop itself failed, not a callback. Its watchers stand, and a later run may succeed. */
  #fail(error: unknown): void {
    if (this.#awaited.length === 0) this.#state.report(error);
    for (const { reject } of this.#awaited.splice(0)) reject?.(error);
    this.#rest();
    if (this.#autoRun && isTransient(error)) {
      this.#ownAlarm().at(this.#state.host.clock.monotonic() + RETRY_DELAY, true);
    }
  }
}

/** A failed system call, or want of memory. */
function isTransient(error: unknown): boolean {
  return error instanceof RangeError || (error instanceof Error && "syscall" in error);
}

function noteGathered(run: Run): void {
  run.gathered();
}

function mayWait(run: Run): boolean {
  return run.mayWait();
}
