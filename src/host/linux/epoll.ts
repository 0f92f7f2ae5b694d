import { READ } from "../../common/constants.js";
import type { Clock, Embedding, Poller, PollListener } from "../contract.js";
import { PollPoller } from "../posix/poll.js";
import { aboveStdio } from "../posix/stdio.js";
import { ERRNO } from "../posix/system-error.js";
import { EpollSet } from "./epoll-set.js";
import { LibuvWatch } from "./libuv-watch.js";

/**
 * An epoll descriptor is itself readable while it has something to report, its timer included. So
 * the runtime needs to watch just that one in order to wake the loop.
 *
 * epoll refuses plain files, sets that are nested too deeply, and anything once a limit is reached.
 * `poll(2)` has no such limits, so it stands in: for a descriptor that the set refuses, and for libuv
 * where that cannot watch the set.
 */
export class EpollPoller implements Poller {
  readonly #clock: Clock;
  #set: EpollSet;
  #libuv: LibuvWatch | undefined;
  #embedding: Embedding | undefined;

  /** The events wanted of each descriptor that is not in the set. */
  readonly #refused = new Map<number, number>();

  /** Watches those, and the set. */
  readonly #fallback: PollPoller;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#set = aboveStdio(() => new EpollSet(clock));
    this.#fallback = new PollPoller(clock);
    this.#fallback.watch(this.#set.fd, READ);
  }

  get embedding(): Embedding {
    this.#embedding ??= {
      descriptors: new Map([[this.#set.fd, READ], ...this.#refused]),
      quieten: () => this.#set.timer.ringBy(Infinity),
    };
    return this.#embedding;
  }

  watch(fd: number, events: number): boolean {
    const set = this.#set;
    // The caller's descriptor was closed, and one of this poller's own has the number now.
    if (fd === set.fd || fd === set.timer.fd || fd === this.#libuv?.fd) return events === 0;
    const failure = set.watch(fd, events);
    if (failure !== 0 && failure !== ERRNO.EBADF) this.#watchOutsideSet(fd, events);
    else if (this.#refused.size > 0 && this.#refused.has(fd)) this.#watchOutsideSet(fd, 0);
    return failure !== ERRNO.EBADF;
  }

  poll(time: number, listener: PollListener): void {
    if (this.#refused.size === 0) {
      this.#set.poll(time, listener);
      return;
    }
    // The set's timer ends the wait, since it is more precise than a timeout.
    const blocks = time > -Infinity;
    if (blocks) this.#set.timer.ringBy(time);
    this.#fallback.poll(blocks ? Infinity : -Infinity, listener);
    this.#set.poll(-Infinity, listener);
  }

  wakeAt(time: number, keepAlive: boolean, wake: () => void): void {
    this.#set.timer.ringBy(time);
    if (this.#refused.size === 0) {
      this.#libuv ??= LibuvWatch.open(this.#set);
      if (this.#libuv?.once(wake, keepAlive)) return;
    }
    this.#fallback.wakeAt(time, keepAlive, wake);
  }

  cancelWake(): void {
    this.#libuv?.cancel();
    this.#fallback.cancelWake();
  }

  reset(): void {
    const fresh = aboveStdio(() => new EpollSet(this.#clock));
    this.close();
    this.#set = fresh;
    this.#embedding = undefined;
    this.#refused.clear();
    this.#fallback.reset();
    this.#fallback.watch(fresh.fd, READ);
  }

  close(): void {
    this.#fallback.close();
    this.#libuv?.close();
    this.#libuv = undefined;
    this.#set.close();
  }

  #watchOutsideSet(fd: number, events: number): void {
    if (events === 0) this.#refused.delete(fd);
    else this.#refused.set(fd, events);
    this.#fallback.watch(fd, events);
    this.#embedding = undefined;
  }
}
