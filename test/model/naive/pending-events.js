const FIRST_KINDS = ["check", "periodic", "timer"];

function place({ kind }) {
  return FIRST_KINDS.includes(kind) ? FIRST_KINDS.indexOf(kind) : FIRST_KINDS.length;
}

const byUrgency = (a, b) => b.priority - a.priority || place(a) - place(b);

/** Events that wait for their callback: by priority, then by kind, then by arrival. */
export class PendingEvents {
  #revents = new Map();

  /** The most urgent last. Kept between takes, or all would be sorted for every callback. */
  #sorted;

  get size() {
    return this.#revents.size;
  }

  get watchers() {
    return [...this.#revents.keys()];
  }

  has(watcher) {
    return this.#revents.has(watcher);
  }

  add(watcher, revents) {
    this.#revents.set(watcher, (this.#revents.get(watcher) ?? 0) | revents);
    this.#sorted = undefined;
  }

  /** Returns the events that it had. */
  remove(watcher) {
    const revents = this.#revents.get(watcher) ?? 0;
    this.#revents.delete(watcher);
    return revents;
  }

  take() {
    this.#sorted ??= this.watchers.sort(byUrgency).reverse();
    let watcher = this.#sorted.pop();
    while (!this.has(watcher)) watcher = this.#sorted.pop();
    return { watcher, revents: this.remove(watcher) };
  }
}
