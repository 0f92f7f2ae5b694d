import type { Clock } from "../contract.js";
import { checked } from "../posix/system-error.js";
import { CLOCK_MONOTONIC, O_CLOEXEC, O_NONBLOCK } from "./abi.js";
import { linux } from "./calls.js";

/** A longer wait wakes once for nothing. This keeps the seconds within 32 bits. */
const MAX_DELAY = 2 ** 30;

// `struct itimerspec` in little-endian 32-bit words: an unused interval, then seconds and nanoseconds.
const setting = new Int32Array(8);
const SECONDS_WORD = 4;
const NANOSECONDS_WORD = 6;

/** A descriptor that becomes readable at a set time, to the nanosecond and with no timer slack. */
export class TimerDescriptor {
  readonly fd: number;
  readonly #clock: Clock;

  /** When it rings. Once it has rung it stays readable, and this is NaN, until it is set again. */
  #time = Infinity;

  constructor(clock: Clock) {
    this.#clock = clock;
    const fd = linux().timerfd_create(CLOCK_MONOTONIC, O_CLOEXEC | O_NONBLOCK);
    this.fd = checked("timerfd_create", fd);
  }

  /** Makes it ring at `time` or sooner. An earlier setting stands, which saves a busy loop the call. */
  ringBy(time: number): void {
    if (this.#time <= time) return;
    // All zeroes would disarm it, which is right for Infinity alone.
    const delay = Math.min(Math.max(time - this.#clock.monotonic(), 1e-9), MAX_DELAY);
    const seconds = Math.floor(delay);
    const nanoseconds = Math.min(Math.ceil((delay - seconds) * 1e9), 999_999_999);
    setting[SECONDS_WORD] = time < Infinity ? seconds : 0;
    setting[NANOSECONDS_WORD] = time < Infinity ? nanoseconds : 0;
    checked("timerfd_settime", linux().timerfd_settime(this.fd, 0, setting, null));
    this.#time = time;
  }

  noteRung(): void {
    this.#time = Number.NaN;
  }
}
