import type { Clock, Embedding, Poller, PollListener } from "../contract.js";
import { NodeAlarm } from "../node/alarm.js";
import { HAS_LIBUV } from "../node/runtime.js";
import { POLLIN } from "../posix/abi.js";
import { threadPoll } from "../posix/thread-poll.js";
import { EpollSet } from "./epoll-set.js";
import { LibuvWatch } from "./libuv-watch.js";

/** Lets the runtime's event loop wait for one descriptor. */
export interface ReadableWatch {
  /** Calls `wake` once, when the descriptor is readable, which it will be by `time`. */
  once(wake: () => void, keepAlive: boolean, time: number): void;
  cancel(): void;
  close(): void;
}

// With no thread to be had, `threadPoll` is slow and keeps nothing alive. The alarm makes up for both.
function watchFromThread(fd: number, clock: Clock): ReadableWatch {
  const fds = Int32Array.of(fd, POLLIN);
  const alarm = new NodeAlarm(clock, ring);
  let current: (() => void) | undefined;
  function ring(): void {
    const wake = current;
    cancel();
    wake?.();
  }
  function cancel(): void {
    current = undefined;
    alarm.cancel();
    threadPoll.cancel(ring);
  }
  function once(wake: () => void, keepAlive: boolean, time: number): void {
    current = wake;
    alarm.at(time, keepAlive);
    threadPoll.wait(ring, fds, keepAlive);
  }
  return { once, cancel, close: cancel };
}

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
      this.#watch ??= HAS_LIBUV
        ? new LibuvWatch(this.#set.fd)
        : watchFromThread(this.#set.fd, this.#clock);
    } catch {
      return false;
    }
    this.#watch.once(wake, keepAlive, time);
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
