import { ERROR, READ, WRITE } from "../constants.js";
import type { PollListener } from "../host/contract.js";
import type { Io } from "../watchers/io.js";
import type { Backend } from "./backend.js";

interface Descriptor {
  readonly fd: number;
  readonly watchers: Io[];
  /** Whether it waits in the list of changes. */
  changed: boolean;
}

/** A loop's io watchers by descriptor. The kernel hears of changes once an iteration. */
export class Descriptors implements PollListener {
  readonly backend: Backend;
  readonly #byNumber = new Map<number, Descriptor>();
  readonly #changes: Descriptor[] = [];
  #needsReset = false;

  constructor(backend: Backend) {
    this.backend = backend;
  }

  get isEmpty(): boolean {
    return this.#byNumber.size === 0;
  }

  /** Always tells the kernel again, because the number may now be another file. */
  add(fd: number, watcher: Io): void {
    let descriptor = this.#byNumber.get(fd);
    if (!descriptor) {
      descriptor = { fd, watchers: [], changed: false };
      this.#byNumber.set(fd, descriptor);
    }
    descriptor.watchers.push(watcher);
    this.#markChanged(descriptor);
  }

  remove(fd: number, watcher: Io): void {
    const descriptor = this.#byNumber.get(fd) as Descriptor;
    const { watchers } = descriptor;
    const index = watchers.indexOf(watcher);
    watchers.copyWithin(index, index + 1).pop();
    this.#markChanged(descriptor);
  }

  /** Brings the kernel up to date. Watchers of a bad descriptor stop, and get `ERROR`. */
  flush(): void {
    const { poller } = this.backend;
    if (!poller) return;
    if (this.#needsReset) {
      poller.reset();
      this.#needsReset = false;
      for (const descriptor of this.#byNumber.values()) this.#markChanged(descriptor);
    }
    for (let descriptor = this.#changes.pop(); descriptor; descriptor = this.#changes.pop()) {
      const { fd, watchers } = descriptor;
      descriptor.changed = false;
      let events = 0;
      for (const watcher of watchers) events |= watcher.events;
      if (watchers.length === 0) this.#byNumber.delete(fd);
      if (poller.watch(fd, events)) continue;
      for (const watcher of [...watchers]) watcher.fail(ERROR | READ | WRITE);
    }
  }

  ready(fd: number, events: number): void {
    const descriptor = this.#byNumber.get(fd);
    if (!descriptor) return;
    for (const watcher of descriptor.watchers) {
      const wanted = watcher.events & events;
      if (wanted) watcher.queue(wanted);
    }
  }

  outOfStep(): void {
    this.#needsReset = true;
  }

  #markChanged(descriptor: Descriptor): void {
    if (descriptor.changed) return;
    descriptor.changed = true;
    this.#changes.push(descriptor);
  }
}
