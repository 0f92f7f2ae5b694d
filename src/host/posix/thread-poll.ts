// Waits for descriptors without blocking JavaScript, by calling `poll(2)` on a thread of libuv's
// pool. That pool is small, so one call serves all waiting loops. A pipe interrupts it.

import { runDetached } from "../node/detached.js";
import { environmentVariable, IS_BUN, isMainThread } from "../node/runtime.js";
import { hostTimers, type Scheduled } from "../node/timers.js";
import { POLLIN } from "./abi.js";
import { pipe } from "./descriptors.js";
import { libc } from "./libc.js";
import { aboveStdio } from "./stdio.js";
import { blockingSliceMs, LONGEST_SLICE_MS, WORKER_SLICE_MS } from "./time-slice.js";

/** `struct pollfd`: the descriptor, then 16 bits of events and 16 bits of results. */
export const POLLFD_WORDS = 2;

const POKE = Uint8Array.of(1);

// Without a call on the pool, which would keep the process alive, descriptors are looked at in
// turns. The pause between them doubles while nothing happens.
const SHORTEST_PAUSE_MS = 1;
const LONGEST_PAUSE_MS = 20;

// Each worker has a call of its own, and cannot end while that queues behind the others. So one whose
// slice took much too long leaves the pool alone for a while, and wakes no more often meanwhile.
const CROWDED_FACTOR = 1.5;
const PAUSES_WHEN_CROWDED = 100;

interface Wait {
  readonly fds: Int32Array;
  readonly keepAlive: boolean;
}

interface Call {
  /** Holding this keeps the memory that the kernel writes to alive. */
  readonly fds: Int32Array;
  readonly pipe: [readEnd: number, writeEnd: number];
  isInterrupted: boolean;
}

export function reventsAt(fds: Int32Array, index: number): number {
  return (fds[index * POLLFD_WORDS + 1] as number) >>> 16;
}

function isAnyReady({ fds }: Wait): boolean {
  return libc().poll(fds, fds.length / POLLFD_WORDS, 0) !== 0;
}

class ThreadPoll {
  readonly #waits = new Map<() => void, Wait>();

  /** The call in progress. */
  #call: Call | undefined;
  #timeout: Scheduled | undefined;
  #pauseMs = LONGEST_PAUSE_MS;

  /** Pauses before the next call, because the kernel has refused one or the pool is crowded. */
  #pausesLeft = 0;

  /** Calls `wake` once, when one of `fds` is ready. They must not change until then, or `cancel`. */
  wait(wake: () => void, fds: Int32Array, keepAlive: boolean): void {
    this.#waits.set(wake, { fds, keepAlive });
    this.#restart();
  }

  cancel(wake: () => void): void {
    if (this.#waits.delete(wake)) this.#restart();
  }

  #restart(): void {
    if (this.#call) this.#interrupt();
    else runDetached(this.#begin);
  }

  readonly #interrupt = (): void => {
    const call = this.#call;
    if (!call) return;
    call.isInterrupted = true;
    // Should this fail, the call ends with its slice.
    libc().write(call.pipe[1], POKE, POKE.length);
  };

  readonly #begin = (): void => {
    const waits = [...this.#waits.values()];
    if (waits.length === 0) return;
    const usesPool =
      this.#pausesLeft === 0 && waits.some(({ keepAlive }) => keepAlive) && poolHasThreadToSpare();
    const interruptPipe = usesPool ? tryPipe() : undefined;
    if (!interruptPipe) {
      // A running timeout stands, or a loop that waits often would put off the others for ever.
      this.#timeout ??= hostTimers.setTimeout(this.#onTimeout, this.#pauseMs).unref();
      return;
    }

    const all = new Int32Array(waits.reduce((sum, { fds }) => sum + fds.length, POLLFD_WORDS));
    all.set([interruptPipe[0], POLLIN]);
    let offset = POLLFD_WORDS;
    for (const { fds } of waits) {
      all.set(fds, offset);
      offset += fds.length;
    }

    process.prependListener("exit", this.#onExit);
    this.#call = { fds: all, pipe: interruptPipe, isInterrupted: false };
    this.#pollOneSlice(this.#call);
  };

  // `#onExit` is not enough: it never runs in a terminated worker, or after a listener that exits.
  #pollOneSlice(call: Call): void {
    const count = call.fds.length / POLLFD_WORDS;
    const sliceMs = isMainThread() ? LONGEST_SLICE_MS : blockingSliceMs(count);
    const lateFrom = isMainThread() ? Infinity : performance.now() + sliceMs * CROWDED_FACTOR;
    libc().poll.async(call.fds, count, sliceMs, (error, readyCount) => {
      if (error || readyCount < 0) {
        this.#pausesLeft = 1;
      } else if (performance.now() > lateFrom) {
        this.#pausesLeft = PAUSES_WHEN_CROWDED;
      } else if (readyCount === 0 && !call.isInterrupted) {
        this.#pollOneSlice(call);
        return;
      }
      this.#endCall();
      this.#wakeReady();
    });
  }

  #endCall(): void {
    process.off("exit", this.#onExit);
    for (const fd of this.#call?.pipe ?? []) libc().close(fd);
    this.#call = undefined;
  }

  // Node waits for the call before it exits. A worker never hears of its end, and the pipe would
  // outlive that worker.
  readonly #onExit = (): void => {
    this.#interrupt();
    if (!isMainThread()) this.#endCall();
  };

  readonly #onTimeout = (): void => {
    this.#timeout = undefined;
    this.#pausesLeft = Math.max(this.#pausesLeft - 1, 0);
    this.#wakeReady();
  };

  #wakeReady(): void {
    const ready = [...this.#waits].filter(([, wait]) => isAnyReady(wait));
    const longestMs = this.#pausesLeft > 0 ? WORKER_SLICE_MS : LONGEST_PAUSE_MS;
    this.#pauseMs = ready.length > 0 ? SHORTEST_PAUSE_MS : Math.min(this.#pauseMs * 2, longestMs);
    for (const [wake] of ready) this.#waits.delete(wake);
    for (const [wake] of ready) wake();
    if (!this.#call) runDetached(this.#begin);
  }
}

function poolHasThreadToSpare(): boolean {
  // Bun has one thread a core for all workers, and can crash if one is terminated during a call.
  if (IS_BUN && !isMainThread()) return false;
  // With the only thread taken, no file could be read. libuv takes 0, and what is no number, for 1.
  const size = environmentVariable("UV_THREADPOOL_SIZE");
  return size === undefined || Number.parseInt(size, 10) > 1;
}

// A server that has run out of descriptors must still be able to wait.
function tryPipe(): [number, number] | undefined {
  try {
    return aboveStdio(pipe);
  } catch {
    return undefined;
  }
}

export const threadPoll = new ThreadPoll();
