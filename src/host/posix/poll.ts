import { READ, WRITE } from "../../common/constants.js";
import type { Alarm, Clock, Poller, PollListener } from "../contract.js";
import { NodeAlarm } from "../node/alarm.js";
import { POLLERR, POLLHUP, POLLIN, POLLNVAL, POLLOUT } from "./abi.js";
import { libc } from "./libc.js";
import { errno } from "./native.js";
import { checked, ERRNO } from "./system-error.js";
import { POLLFD_WORDS, reventsAt, threadPoll } from "./thread-poll.js";
import { blockingSliceMs } from "./time-slice.js";

const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** `poll(2)`. The kernel keeps no state, so each wait takes time in proportion to the descriptors. */
export class PollPoller implements Poller {
  readonly embedding = undefined;
  readonly #clock: Clock;
  readonly #alarm: Alarm;

  /** A dense array of `struct pollfd`, and each descriptor's index in it. */
  #fds = new Int32Array(16 * POLLFD_WORDS);
  readonly #indexes = new Map<number, number>();

  #wake: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#alarm = new NodeAlarm(clock, this.#ring);
  }

  watch(fd: number, events: number): boolean {
    if (events === 0) {
      this.#remove(fd);
      return true;
    }
    const index = this.#indexes.get(fd) ?? this.#append(fd);
    const mask = (events & READ ? POLLIN : 0) | (events & WRITE ? POLLOUT : 0);
    this.#fds[index * POLLFD_WORDS + 1] = mask;
    return true;
  }

  poll(time: number, listener: PollListener): void {
    const fds = this.#fds;
    const size = this.#indexes.size;
    let left = libc().poll(fds, size, time === -Infinity ? 0 : this.#timeoutMs(time));
    if (left < 0 && errno() !== ERRNO.EINTR && errno() !== ERRNO.EAGAIN) checked("poll", left);

    for (let index = 0; left > 0 && index < size; index++) {
      const revents = reventsAt(fds, index);
      if (revents === 0) continue;
      left--;
      const fd = fds[index * POLLFD_WORDS] as number;
      if (revents & POLLNVAL) listener.invalid(fd);
      else if (revents & (POLLERR | POLLHUP)) listener.ready(fd, READ | WRITE);
      else listener.ready(fd, (revents & POLLIN ? READ : 0) | (revents & POLLOUT ? WRITE : 0));
    }
  }

  wakeAt(time: number, keepAlive: boolean, wake: () => void): void {
    this.#wake = wake;
    this.#alarm.at(time, keepAlive);
    const words = this.#indexes.size * POLLFD_WORDS;
    if (words > 0) threadPoll.wait(this.#ring, this.#fds.subarray(0, words), keepAlive);
  }

  cancelWake(): void {
    if (!this.#wake) return;
    this.#wake = undefined;
    this.#alarm.cancel();
    threadPoll.cancel(this.#ring);
  }

  reset(): void {
    this.#indexes.clear();
  }

  close(): void {
    this.cancelWake();
  }

  readonly #ring = (): void => {
    const wake = this.#wake;
    this.cancelWake();
    wake?.();
  };

  #timeoutMs(time: number): number {
    const delayMs = Math.max(Math.ceil((time - this.#clock.monotonic()) * 1000), 0);
    const sliceMs = blockingSliceMs(this.#indexes.size);
    return Math.min(delayMs, sliceMs < 0 ? MAX_TIMEOUT_MS : sliceMs);
  }

  #append(fd: number): number {
    const index = this.#indexes.size;
    if (index * POLLFD_WORDS === this.#fds.length) {
      const larger = new Int32Array(this.#fds.length * 2);
      larger.set(this.#fds);
      this.#fds = larger;
    }
    this.#fds[index * POLLFD_WORDS] = fd;
    this.#indexes.set(fd, index);
    return index;
  }

  #remove(fd: number): void {
    const index = this.#indexes.get(fd);
    if (index === undefined) return;
    const lastWord = (this.#indexes.size - 1) * POLLFD_WORDS;
    this.#indexes.set(this.#fds[lastWord] as number, index);
    this.#fds.copyWithin(index * POLLFD_WORDS, lastWord, lastWord + POLLFD_WORDS);
    this.#indexes.delete(fd);
  }
}
