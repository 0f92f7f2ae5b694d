// evwasm's watchers, under the ids and verbs that programs use.

import { TIMER } from "evwasm";
import { seconds, ticks } from "./units.js";

/** Spreads a program's ids over many pages of a pool. */
const POOL_STRIDE = 7;

const rescheduler = (step) => (step > 0 ? (_watcher, now) => now + seconds(step) : null);
const optionalSeconds = (value) => (value === undefined ? undefined : seconds(value));

export class Subjects {
  #loop;
  #sockets;
  #onEvent;
  #byId = [];
  #poolsByPriority = new Map();

  constructor(loop, sockets, onEvent) {
    this.#loop = loop;
    this.#sockets = sockets;
    this.#onEvent = onEvent;
  }

  create(kind, [id, first, second, third, priority]) {
    const loop = this.#loop;
    const rest = [(_watcher, revents) => this.#onEvent(id, revents), { start: false, priority }];
    const subject = { kind };
    if (kind === "pooled") {
      subject.pool = this.#pool(priority);
    } else if (kind === "timer") {
      subject.watcher = loop.timer(seconds(first), seconds(second), ...rest);
    } else if (kind === "periodic") {
      subject.watcher = loop.periodic(seconds(first), seconds(second), rescheduler(third), ...rest);
    } else if (kind === "io") {
      subject.watcher = loop.io(this.#sockets[first], second, ...rest);
    } else {
      subject.watcher = loop[kind](...rest);
    }
    this.#byId[id] = subject;
  }

  /** Returns the action's result, if the trace shows one. */
  act(verb, [id, first, second, third]) {
    const { watcher, pool } = this.#byId[id];
    switch (verb) {
      case "any.start":
        watcher.start();
        break;
      case "any.stop":
        watcher.stop();
        break;
      case "any.priority":
        watcher.priority = first;
        break;
      case "any.keepalive":
        watcher.keepalive = first === 1;
        break;
      case "any.feedEvent":
        watcher.feedEvent(first);
        break;
      case "any.clearPending":
        return watcher.clearPending();
      case "timer.set":
        watcher.set(seconds(first), seconds(second));
        break;
      case "timer.again":
        watcher.again(optionalSeconds(first));
        break;
      case "timer.repeat":
        watcher.repeat = seconds(first);
        break;
      case "pooled.start":
        pool.start(id * POOL_STRIDE, seconds(first), seconds(second));
        break;
      case "pooled.again":
        pool.again(id * POOL_STRIDE, optionalSeconds(first));
        break;
      case "pooled.stop":
        pool.stop(id * POOL_STRIDE);
        break;
      case "periodic.set":
        watcher.set(seconds(first), seconds(second), rescheduler(third));
        break;
      case "periodic.again":
        watcher.again();
        break;
      case "periodic.offset":
        watcher.offset = seconds(first);
        break;
      case "periodic.interval":
        watcher.interval = seconds(first);
        break;
      case "io.set":
        watcher.set(this.#sockets[first], second);
        break;
    }
  }

  name(id) {
    return `${this.#byId[id].kind} ${id}`;
  }

  /** Nothing is rounded here, so a time that is off by any amount shows. */
  status(id) {
    const { watcher, pool } = this.#byId[id];
    const active = pool ? pool.isActive(id * POOL_STRIDE) : watcher.active;
    const pending = pool ? false : watcher.pending;
    const time = pool ? pool.remaining(id * POOL_STRIDE) : (watcher.remaining ?? watcher.at ?? 0);
    return `${Number(active)} ${Number(pending)} ${ticks(time)}`;
  }

  #pool(priority) {
    if (!this.#poolsByPriority.has(priority)) {
      const callback = (poolId) => this.#onEvent(poolId / POOL_STRIDE, TIMER);
      this.#poolsByPriority.set(priority, this.#loop.timerPool(callback, { priority }));
    }
    return this.#poolsByPriority.get(priority);
  }
}
