import { READ, WRITE } from "../../common/constants.js";
import type { Clock, PollListener } from "../contract.js";
import { libc } from "../posix/libc.js";
import { errno } from "../posix/native.js";
import { checked, ERRNO, systemError } from "../posix/system-error.js";
import { blockingSliceMs } from "../posix/time-slice.js";
import {
  EPOLL_CTL_ADD,
  EPOLL_CTL_DEL,
  EPOLL_CTL_MOD,
  EPOLL_DATA_WORD,
  EPOLL_EVENT_WORDS,
  EPOLLERR,
  EPOLLHUP,
  EPOLLIN,
  EPOLLOUT,
  O_CLOEXEC,
} from "./abi.js";
import { linux } from "./calls.js";
import { TimerDescriptor } from "./timerfd.js";

/** Tags wrap within the integers that engines keep unboxed. */
const TAG_MASK = 2 ** 30 - 1;

// No user code runs between a call and the reading of its results, so all sets share these.
const change = new Int32Array(EPOLL_EVENT_WORDS);
let results = new Int32Array(64 * EPOLL_EVENT_WORDS);

function toEpollMask(events: number): number {
  return (events & READ ? EPOLLIN : 0) | (events & WRITE ? EPOLLOUT : 0);
}

// After an error or a hang-up neither reads nor writes block, and making them reveals the cause.
function fromEpollMask(mask: number): number {
  if (mask & (EPOLLERR | EPOLLHUP)) return READ | WRITE;
  return (mask & EPOLLIN ? READ : 0) | (mask & EPOLLOUT ? WRITE : 0);
}

/** One epoll descriptor, with a timer in it for precise timeouts. */
export class EpollSet {
  readonly fd: number;
  readonly timer: TimerDescriptor;

  // epoll watches open files, not numbers. A file that was closed here but lives on in a duplicate
  // goes on reporting, and cannot be removed. A tag on each registration shows those reports up.
  readonly #tags: (number | undefined)[] = [];
  #lastTag = 0;

  /** What the kernel was last told of each descriptor. */
  readonly #events: (number | undefined)[] = [];

  readonly #sliceMs = blockingSliceMs();

  constructor(clock: Clock) {
    this.fd = checked("epoll_create1", linux().epoll_create1(O_CLOEXEC));
    try {
      this.timer = new TimerDescriptor(clock);
    } catch (error) {
      libc().close(this.fd);
      throw error;
    }
    const failure = this.#control(EPOLL_CTL_ADD, this.timer.fd, READ);
    if (failure !== 0) {
      this.close();
      throw systemError("epoll_ctl", failure);
    }
  }

  /** Returns the error number, or 0. After a failure the descriptor is not in the set. */
  watch(fd: number, events: number): number {
    const before = this.#events[fd] ?? 0;
    if (events === 0) {
      if (before === 0) return 0;
      this.#control(EPOLL_CTL_DEL, fd, 0);
      this.#remember(fd, 0);
      return 0;
    }

    // With the same events, the only question is whether it is still the same file. Being refused
    // an addition answers that for less than a change would cost.
    const triesAdding = before === 0 || before === events;
    let failure = this.#control(triesAdding ? EPOLL_CTL_ADD : EPOLL_CTL_MOD, fd, events);
    if (failure === ERRNO.EEXIST && before === events) return 0;
    if (failure === ERRNO.EEXIST) failure = this.#control(EPOLL_CTL_MOD, fd, events);
    else if (failure === ERRNO.ENOENT) failure = this.#control(EPOLL_CTL_ADD, fd, events);

    if (failure === 0) this.#remember(fd, events);
    else this.watch(fd, 0);
    return failure;
  }

  poll(time: number, listener: PollListener): void {
    const blocks = time > -Infinity;
    if (blocks) this.timer.ringBy(time);
    const capacity = results.length / EPOLL_EVENT_WORDS;
    const count = linux().epoll_wait(this.fd, results, capacity, blocks ? this.#sliceMs : 0);
    if (count < 0 && errno() !== ERRNO.EINTR) checked("epoll_wait", count);

    for (let word = 0; word < count * EPOLL_EVENT_WORDS; word += EPOLL_EVENT_WORDS) {
      const fd = results[word + EPOLL_DATA_WORD] as number;
      if (fd === this.timer.fd) this.timer.noteRung();
      else if (results[word + EPOLL_DATA_WORD + 1] !== this.#tags[fd]) listener.outOfStep();
      else listener.ready(fd, fromEpollMask(results[word] as number));
    }

    // Priorities hold among everything that is ready, so a full buffer is not good enough.
    if (count === capacity) {
      results = new Int32Array(results.length * 2);
      this.poll(-Infinity, listener);
    }
  }

  close(): void {
    libc().close(this.timer.fd);
    libc().close(this.fd);
  }

  #remember(fd: number, events: number): void {
    this.#events[fd] = events;
    this.#tags[fd] = events === 0 ? undefined : this.#lastTag;
  }

  /** Returns the error number, or 0. */
  #control(operation: number, fd: number, events: number): number {
    this.#lastTag = (this.#lastTag + 1) & TAG_MASK;
    change[0] = toEpollMask(events);
    change[EPOLL_DATA_WORD] = fd;
    change[EPOLL_DATA_WORD + 1] = this.#lastTag;
    return linux().epoll_ctl(this.fd, operation, fd, change) < 0 ? errno() : 0;
  }
}
