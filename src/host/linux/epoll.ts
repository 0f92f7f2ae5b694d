import type { Clock, Embedding, Poller, PollListener } from "../contract.js";
import { EpollSet } from "./epoll-set.js";
import { ReadableWatch } from "./readable-watch.js";

/**
 * An epoll descriptor is itself readable while it has something to report, its timer included. So
 * the runtime needs to watch just that one in order to wake the loop.
 */
export class EpollPoller implements Poller {
  readonly #clock: Clock;
  #set: EpollSet;
  #watch: ReadableWatch | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#set = new EpollSet(clock);
  }

  get embedding(): Embedding {
    return this.#set;
  }

  watch(fd: number, events: number): boolean {
    return this.#set.watch(fd, events);
  }

  poll(time: number, listener: PollListener): void {
    this.#set.poll(time, listener);
  }

  wakeAt(time: number, keepAlive: boolean, wake: () => void): boolean {
    this.#set.timer.ringBy(time);
    try {
      this.#watch ??= new ReadableWatch(this.#set.fd);
    } catch {
      return false;
    }
    this.#watch.once(wake, keepAlive);
    return true;
  }

  cancelWake(): void {
    this.#watch?.cancel();
  }

  reset(): void {
    const fresh = new EpollSet(this.#clock);
    this.close();
    this.#set = fresh;
  }

  close(): void {
    this.#watch?.close();
    this.#watch = undefined;
    this.#set.close();
  }
}
