// Waits for descriptors without blocking JavaScript, by calling `poll(2)` on a thread of libuv's
// pool. That pool is small, so one call serves all waiting loops. A pipe interrupts it.

import { clearTimeout, setTimeout } from "node:timers";
import { runDetached } from "../node/detached.js";
import { isMainThread } from "../node/runtime.js";
import { POLLIN } from "./abi.js";
import { close, pipe, write } from "./descriptors.js";
import { libc } from "./libc.js";

/** `struct pollfd`: the descriptor, then 16 bits of events and 16 bits of results. */
export const POLLFD_WORDS = 2;

/** A worker cannot end during a call, and gets no `exit` event when it is terminated. */
const WORKER_SLICE_MS = 250;

/** A call on the pool keeps the process alive. Loops that must not do that look this often instead. */
const BACKGROUND_INTERVAL_MS = 20;

interface Wait {
  readonly fds: Int32Array;
  readonly keepAlive: boolean;
}

export function reventsAt(fds: Int32Array, index: number): number {
  return (fds[index * POLLFD_WORDS + 1] as number) >>> 16;
}

function isAnyReady({ fds }: Wait): boolean {
  return libc().poll(fds, fds.length / POLLFD_WORDS, 0) !== 0;
}

class ThreadPoll {
  readonly #waits = new Map<() => void, Wait>();

  /** The write end of the pipe that the call in progress watches. */
  #interruptFd: number | undefined;
  #timeout: NodeJS.Timeout | undefined;

  /** Calls `wake` once, when one of `fds` is ready. They must not change until then, or `cancel`. */
  wait(wake: () => void, fds: Int32Array, keepAlive: boolean): void {
    this.#waits.set(wake, { fds, keepAlive });
    this.#restart();
  }

  cancel(wake: () => void): void {
    if (this.#waits.delete(wake)) this.#restart();
  }

  #restart(): void {
    if (this.#interruptFd === undefined) runDetached(this.#begin);
    else this.#interrupt();
  }

  readonly #interrupt = (): void => {
    if (this.#interruptFd !== undefined) write(this.#interruptFd, Uint8Array.of(1));
  };

  readonly #begin = (): void => {
    clearTimeout(this.#timeout);
    const waits = [...this.#waits.values()];
    if (waits.length === 0) return;
    const interruptPipe = waits.some(({ keepAlive }) => keepAlive) ? tryPipe() : undefined;
    if (!interruptPipe) {
      this.#timeout = setTimeout(this.#wakeReady, BACKGROUND_INTERVAL_MS).unref();
      return;
    }

    const all = new Int32Array(waits.reduce((sum, { fds }) => sum + fds.length, POLLFD_WORDS));
    all.set([interruptPipe[0], POLLIN]);
    let offset = POLLFD_WORDS;
    for (const { fds } of waits) {
      all.set(fds, offset);
      offset += fds.length;
    }

    // Node joins the pool's threads before it exits.
    process.on("exit", this.#interrupt);
    this.#interruptFd = interruptPipe[1];
    libc().poll.async(all, offset / POLLFD_WORDS, isMainThread() ? -1 : WORKER_SLICE_MS, () => {
      process.off("exit", this.#interrupt);
      this.#interruptFd = undefined;
      for (const fd of interruptPipe) close(fd);
      this.#wakeReady();
    });
  };

  readonly #wakeReady = (): void => {
    const ready = [...this.#waits].filter(([, wait]) => isAnyReady(wait));
    for (const [wake] of ready) this.#waits.delete(wake);
    for (const [wake] of ready) wake();
    if (this.#interruptFd === undefined) runDetached(this.#begin);
  };
}

// A server that has run out of descriptors must still be able to wait.
function tryPipe(): [number, number] | undefined {
  try {
    return pipe();
  } catch {
    return undefined;
  }
}

export const threadPoll = new ThreadPoll();
