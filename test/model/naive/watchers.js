import { PERIODIC, TIMER } from "evwasm";

export class Watcher {
  #priority = 0;
  keepalive = true;

  constructor(loop, kind, callback) {
    this.loop = loop;
    this.kind = kind;
    this.callback = callback;
  }

  open({ start = true, priority = 0, keepalive = true }) {
    this.#priority = priority;
    this.keepalive = keepalive;
    return start ? this.start() : this;
  }

  get active() {
    return this.loop.active.has(this);
  }

  get pending() {
    return this.loop.pending.has(this);
  }

  get priority() {
    return this.#priority;
  }

  /** EV stops and starts an active watcher for this, so only a stopped one keeps its event. */
  set priority(priority) {
    const keepsEvent = this.pending && !this.active;
    const revents = this.clearPending();
    this.#priority = priority;
    if (keepsEvent) this.feedEvent(revents);
  }

  start() {
    this.loop.active.add(this);
    return this;
  }

  stop() {
    this.loop.active.delete(this);
    this.clearPending();
    return this;
  }

  feedEvent(revents) {
    this.loop.pending.add(this, revents);
  }

  clearPending() {
    return this.loop.pending.remove(this);
  }
}

export class Timer extends Watcher {
  #after;
  #paused;

  constructor(loop, after, repeat, callback) {
    super(loop, "timer", callback);
    this.#after = after;
    this.repeat = repeat;
  }

  get remaining() {
    return this.active ? this.deadline - this.loop.timerNow : (this.#paused ?? this.#after);
  }

  start() {
    return this.active ? this : this.#startFor(this.remaining);
  }

  stop() {
    if (this.active) this.#paused = this.remaining;
    return super.stop();
  }

  set(after, repeat) {
    if (this.active) this.stop().#startFor(after);
    this.#after = after;
    this.repeat = repeat;
    this.#paused = undefined;
    return this;
  }

  again(repeat = this.repeat) {
    this.repeat = repeat;
    this.stop();
    return repeat > 0 ? this.#startFor(repeat) : this;
  }

  expire() {
    this.feedEvent(TIMER);
    if (this.repeat === 0) this.loop.active.delete(this);
    else if (this.repeat === Infinity) this.deadline = Infinity;
    else this.deadline = Math.max(this.deadline + this.repeat, this.loop.timerNow);
  }

  #startFor(seconds) {
    this.deadline = this.loop.timerNow + seconds;
    this.#paused = undefined;
    return super.start();
  }
}

export class Periodic extends Watcher {
  at = 0;

  constructor(loop, offset, interval, reschedule, callback) {
    super(loop, "periodic", callback);
    this.set(offset, interval, reschedule);
  }

  get #repeats() {
    return this.reschedule !== null || this.interval > 0;
  }

  start() {
    if (!this.active) this.at = this.#nextTime();
    return super.start();
  }

  set(offset, interval, reschedule) {
    Object.assign(this, { offset, interval, reschedule });
    return this.active ? this.again() : this;
  }

  again() {
    return this.stop().start();
  }

  expire() {
    this.feedEvent(PERIODIC);
    if (this.#repeats) this.recompute();
    else this.loop.active.delete(this);
  }

  recompute() {
    this.at = this.#nextTime();
  }

  #nextTime() {
    const { offset, interval, reschedule } = this;
    const { now } = this.loop;
    if (reschedule) return reschedule(this, now);
    if (interval === 0) return offset;
    return offset + (Math.floor((now - offset) / interval) + 1) * interval;
  }
}
