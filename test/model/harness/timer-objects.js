/** Timer objects behind a pool's interface, so that every pool command can work on them too. */
export class TimerObjects {
  #timers = new Map();
  #loop;
  #callback;
  #priority;

  constructor(loop, callback, { priority }) {
    this.#loop = loop;
    this.#callback = callback;
    this.#priority = priority;
  }

  start(id, after, repeat) {
    this.#timer(id).set(after, repeat).start();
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
    return this.#timer(id).remaining;
  }

  destroy() {
    for (const timer of this.#timers.values()) timer.stop();
  }

  #timer(id) {
    if (!this.#timers.has(id)) {
      const options = { start: false, priority: this.#priority };
      const callback = () => this.#callback(id);
      this.#timers.set(id, this.#loop.timer(0, 0, callback, options));
    }
    return this.#timers.get(id);
  }
}
