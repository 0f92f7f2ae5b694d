import { Timer } from "./watchers.js";

/** A pool is ordinary timers under another name. */
export class TimerPool {
  #timers = new Map();
  #loop;
  #callback;
  #priority;

  constructor(loop, callback, { priority }) {
    this.#loop = loop;
    this.#callback = callback;
    this.#priority = priority;
  }

  get size() {
    return [...this.#timers.values()].filter((timer) => timer.active).length;
  }

  start(id, after, repeat) {
    this.#timer(id).stop().set(after, repeat).start();
  }

  again(id, repeat) {
    this.#timer(id).again(repeat);
  }

  stop(id) {
    this.#timer(id).stop();
  }

  isActive(id) {
    return this.#timer(id).active;
  }

  remaining(id) {
    return this.isActive(id) ? this.#timer(id).remaining : 0;
  }

  destroy() {
    for (const timer of this.#timers.values()) timer.stop();
  }

  #timer(id) {
    if (!this.#timers.has(id)) {
      const timer = new Timer(this.#loop, 0, 0, () => this.#callback(id));
      this.#timers.set(id, timer.open({ start: false, priority: this.#priority }));
    }
    return this.#timers.get(id);
  }
}
