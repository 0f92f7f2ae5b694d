import type { Clock, Poller, PollListener } from "../contract.js";
import { ReadableWatch } from "../node/readable-watch.js";
import type { Libc } from "../posix/libc.js";
import { EpollSet } from "./epoll-set.js";

/**
 * An epoll descriptor is itself readable while it has something to report, its timer included. So
 * the runtime needs to watch just that one in order to wake the loop.
 */
export class EpollPoller implements Poller {
  readonly #libc: Libc;
  readonly #clock: Clock;
  #set: EpollSet;
  #watch: ReadableWatch | undefined;

  constructor(libc: Libc, clock: Clock) {
    this.#libc = libc;
    this.#clock = clock;
    this.#set = new EpollSet(libc, clock);
  }

  watch(fd: number, events: number): boolean {
    return this.#set.watch(fd, events);
  }

  poll(time: number, listener: PollListener): void {
    this.#set.poll(time, listener);
  }

  wakeAt(time: number, keepAlive: boolean, wake: () => void): void {
    this.#set.timer.ringBy(time);
    this.#watch ??= new ReadableWatch(this.#libc, this.#set.fd);
    this.#watch.once(wake, keepAlive);
  }

  cancelWake(): void {
    this.#watch?.cancel();
  }

  reset(): void {
    const fresh = new EpollSet(this.#libc, this.#clock);
    this.close();
    this.#set = fresh;
  }

  close(): void {
    this.#watch?.close();
    this.#watch = undefined;
    this.#set.close();
  }
}
