import { ERROR, READ, WRITE } from "../common/constants.js";
import type { Poller, PollListener } from "../host/contract.js";
import type { DescriptorHooks, Unsubscribe } from "../host/os-contract.js";

/** An io watcher, or a hook of the loop's own. */
export interface DescriptorWatcher {
  readonly events: number;
  queue(revents: number): void;
  /** Must remove it. */
  fail(revents: number): void;
}

interface Descriptor {
  readonly fd: number;
  readonly watchers: DescriptorWatcher[];
  /** Whether it waits in the list of changes. */
  changed: boolean;
}

/** What a loop watches, by descriptor. The kernel hears of changes once an iteration. */
export class Descriptors implements PollListener, DescriptorHooks {
  readonly #byNumber: (Descriptor | undefined)[] = [];
  readonly #changes: Descriptor[] = [];
  #count = 0;
  #needsReset = false;

  get isEmpty(): boolean {
    return this.#count === 0;
  }

  /** Always tells the kernel again, because the number may now be another file. */
  add(fd: number, watcher: DescriptorWatcher): void {
    let descriptor = this.#byNumber[fd];
    if (descriptor) {
      descriptor.watchers.push(watcher);
    } else {
      // Most have one watcher, and a `push` would reserve room for 16 more.
      descriptor = { fd, watchers: [watcher], changed: false };
      this.#byNumber[fd] = descriptor;
      this.#count++;
    }
    this.#markChanged(descriptor);
  }

  remove(fd: number, watcher: DescriptorWatcher): void {
    const descriptor = this.#byNumber[fd];
    const index = descriptor?.watchers.indexOf(watcher) ?? -1;
    if (!descriptor || index < 0) return;
    descriptor.watchers.copyWithin(index, index + 1).pop();
    this.#markChanged(descriptor);
  }

  /** Tells the kernel again, because a watcher's events, or the file behind the number, changed. */
  refresh(fd: number): void {
    const descriptor = this.#byNumber[fd];
    if (descriptor) this.#markChanged(descriptor);
  }

  /** Brings the kernel up to date. */
  flush(poller: Poller): void {
    if (this.#needsReset) {
      poller.reset();
      this.#needsReset = false;
      for (const descriptor of Object.values(this.#byNumber)) {
        if (descriptor) this.#markChanged(descriptor);
      }
    }
    for (let descriptor = this.#changes.pop(); descriptor; descriptor = this.#changes.pop()) {
      const { fd, watchers } = descriptor;
      descriptor.changed = false;
      let events = 0;
      for (const watcher of watchers) events |= watcher.events;
      if (watchers.length === 0) {
        this.#byNumber[fd] = undefined;
        this.#count--;
      }
      if (!poller.watch(fd, events)) this.invalid(fd);
    }
  }

  ready(fd: number, events: number): void {
    const descriptor = this.#byNumber[fd];
    if (!descriptor) return;
    for (const watcher of descriptor.watchers) {
      const wanted = watcher.events & events;
      if (wanted) watcher.queue(wanted);
    }
  }

  invalid(fd: number): void {
    const watchers = this.#byNumber[fd]?.watchers ?? [];
    for (const watcher of [...watchers]) watcher.fail(ERROR | READ | WRITE);
  }

  outOfStep(): void {
    this.#needsReset = true;
  }

  hook(fd: number, onReadable: () => void): Unsubscribe {
    const unhook = () => this.remove(fd, hook);
    const hook = { events: READ, queue: onReadable, fail: unhook };
    this.add(fd, hook);
    return unhook;
  }

  #markChanged(descriptor: Descriptor): void {
    if (descriptor.changed) return;
    descriptor.changed = true;
    this.#changes.push(descriptor);
  }
}
