import { CHECK, FORK, IDLE, PREPARE, RUN_NOWAIT } from "evwasm";
import { PendingEvents } from "./pending-events.js";
import { TimerPool } from "./timer-pool.js";
import { Periodic, Timer, Watcher } from "./watchers.js";

// Subtraction would make NaN of two equal infinities.
const ascending = (a, b) => Number(a > b) - Number(a < b);

export class Loop {
  /** In start order, which a stable sort then keeps among equal deadlines. */
  active = new Set();
  pending = new PendingEvents();
  iteration = 0;

  #clock;
  #callbackDepth = 0;
  #broken = false;
  #forked = false;

  // The last reading of the clock.
  #elapsed = 0;
  #wallOffset = 0;

  #suspendedAt;
  #timeSuspended = 0;

  constructor({ clock }) {
    this.#clock = clock;
  }

  get now() {
    this.#updateOutsideCallbacks();
    return this.#elapsed + this.#wallOffset;
  }

  /** The time that timers go by. It leaves out suspensions. */
  get timerNow() {
    this.#updateOutsideCallbacks();
    return (this.#suspendedAt ?? this.#elapsed) - this.#timeSuspended;
  }

  /** The truth, of which the real loop promises only a lower bound. */
  get nextDeadline() {
    const { now } = this;
    const isBusy = this.pending.size > 0 || this.#all("idle").length > 0;
    const next = Math.min(isBusy ? now : Infinity, this.#wakeTime() + this.#wallOffset);
    return next < Infinity ? next : undefined;
  }

  timer(after, repeat, callback, options) {
    return new Timer(this, after, repeat, callback).open(options);
  }

  periodic(at, interval, reschedule, callback, options) {
    return new Periodic(this, at, interval, reschedule, callback).open(options);
  }

  idle(callback, options) {
    return new Watcher(this, "idle", callback).open(options);
  }

  prepare(callback, options) {
    return new Watcher(this, "prepare", callback).open(options);
  }

  check(callback, options) {
    return new Watcher(this, "check", callback).open(options);
  }

  fork(callback, options) {
    return new Watcher(this, "fork", callback).open(options);
  }

  timerPool(callback, options) {
    return new TimerPool(this, callback, options);
  }

  runSync(flags) {
    this.#broken = false;
    this.invokePending();
    do {
      if (this.#forked) {
        this.#forked = false;
        this.#runAll("fork", FORK);
      }
      this.#runAll("prepare", PREPARE);
      if (this.#broken) break;

      this.iteration++;
      this.nowUpdate();
      if (flags !== RUN_NOWAIT && this.#hasWork() && this.#all("idle").length === 0) this.#wait();
      this.#queueDue();
      this.#queueIdles();
      this.#runAll("check", CHECK);
    } while (flags === 0 && !this.#broken && this.#hasWork());
    return this.#hasWork();
  }

  /** Always `BREAK_ALL`. */
  break() {
    this.#broken = true;
  }

  invokePending() {
    this.#updateOutsideCallbacks();
    this.#runPending();
  }

  nowUpdate() {
    const jumped = this.#wallOffset !== this.#clock.wallOffset;
    this.#elapsed = this.#clock.elapsed;
    this.#wallOffset = this.#clock.wallOffset;
    if (jumped) this.#recomputePeriodics();
  }

  suspend() {
    this.nowUpdate();
    this.#suspendedAt ??= this.#elapsed;
  }

  resume() {
    if (this.#suspendedAt === undefined) return;
    this.nowUpdate();
    this.#timeSuspended += this.#elapsed - this.#suspendedAt;
    this.#suspendedAt = undefined;
    this.#recomputePeriodics();
  }

  loopFork() {
    this.#forked = true;
  }

  stats() {
    return { active: this.active.size, pending: this.pending.size };
  }

  verify() {}

  destroy() {
    for (const watcher of [...this.active, ...this.pending.watchers]) watcher.stop();
    this.break();
  }

  #all(kind) {
    return [...this.active].filter((watcher) => watcher.kind === kind);
  }

  #hasWork() {
    return this.pending.size > 0 || [...this.active].some((watcher) => watcher.keepalive);
  }

  #updateOutsideCallbacks() {
    if (this.#callbackDepth === 0) this.nowUpdate();
  }

  #recomputePeriodics() {
    for (const periodic of this.#all("periodic")) periodic.recompute();
  }

  #runAll(kind, revents) {
    for (const watcher of this.#all(kind)) watcher.feedEvent(revents);
    this.#runPending();
  }

  #runPending() {
    this.#callbackDepth++;
    while (this.pending.size > 0) {
      const { watcher, revents } = this.pending.take();
      watcher.callback(watcher, revents);
    }
    this.#callbackDepth--;
  }

  /** The elapsed time at which the next timer or periodic is due. */
  #wakeTime() {
    if (this.#suspendedAt !== undefined) return Infinity;
    const times = [
      ...this.#all("timer").map(({ deadline }) => deadline + this.#timeSuspended),
      ...this.#all("periodic").map(({ at }) => at - this.#wallOffset),
    ];
    return times.reduce((a, b) => Math.min(a, b), Infinity);
  }

  #wait() {
    const wakeTime = this.#wakeTime();
    if (wakeTime === Infinity) throw new Error("it would block for ever");
    this.#clock.elapsed = Math.max(this.#clock.elapsed, wakeTime);
    this.nowUpdate();
  }

  #queueDue() {
    if (this.#suspendedAt !== undefined) return;
    const { now, timerNow } = this;
    const periodics = this.#all("periodic").filter(({ at }) => at <= now);
    const timers = this.#all("timer").filter(({ deadline }) => deadline <= timerNow);
    periodics.sort((a, b) => ascending(a.at, b.at));
    timers.sort((a, b) => ascending(a.deadline, b.deadline));
    for (const watcher of [...periodics, ...timers]) watcher.expire();
  }

  #queueIdles() {
    const idles = this.#all("idle");
    const highest = Math.max(...idles.map(({ priority }) => priority));
    const outranks = ({ kind, priority }) => kind !== "check" && priority >= highest;
    if (this.pending.watchers.some(outranks)) return;
    for (const idle of idles) {
      if (idle.priority === highest) idle.feedEvent(IDLE);
    }
  }
}
