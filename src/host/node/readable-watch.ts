import { setTimeout } from "node:timers";
import type * as Koffi from "koffi";
import { POLLIN } from "../linux/abi.js";
import type { Libc } from "../posix/libc.js";
import { runDetached } from "./detached.js";

/** Lets the runtime's event loop wait for a descriptor. */
export interface ReadableWatch {
  /** Calls `wake` once, when the descriptor is readable. */
  once(wake: () => void, keepAlive: boolean): void;
  cancel(): void;
  /** Must come before the descriptor is closed. */
  close(): void;
}

const READABLE = { readable: true };

/** Has libuv watch the descriptor, with no thread and no wake-up in between. */
class LibuvWatch implements ReadableWatch {
  readonly #handle: Koffi.node.PollHandle;
  #wake: (() => void) | undefined;
  #started = true;

  constructor(libc: Libc, fd: number) {
    this.#handle = libc.koffi.node.poll(fd, READABLE, this.#onReadable);
  }

  once(wake: () => void, keepAlive: boolean): void {
    this.#wake = wake;
    if (!this.#started) this.#handle.start(READABLE, this.#onReadable);
    this.#started = true;
    if (keepAlive) this.#handle.ref();
    else this.#handle.unref();
  }

  // The handle is left running, because the loop usually waits again at once, and restarting it
  // costs two system calls.
  cancel(): void {
    if (this.#wake) this.#handle.unref();
    this.#wake = undefined;
  }

  close(): void {
    this.#wake = undefined;
    this.#handle.close();
  }

  readonly #onReadable = (): void => {
    const wake = this.#wake;
    if (wake) {
      this.cancel();
      wake();
    } else {
      this.#handle.stop();
      this.#started = false;
    }
  };
}

/** A call on a pool thread can be neither cancelled nor unreferenced, so each one is kept short. */
const SLICE_MS = 100;

/** Calls `poll(2)` on a thread of the runtime's pool. */
class ThreadWatch implements ReadableWatch {
  readonly #libc: Libc;
  /** `struct pollfd`: the descriptor, then the wanted events in the low half of a word. */
  readonly #request: Int32Array;
  #wake: (() => void) | undefined;
  #keepAlive = false;
  #polling = false;

  constructor(libc: Libc, fd: number) {
    this.#libc = libc;
    this.#request = Int32Array.of(fd, POLLIN);
  }

  once(wake: () => void, keepAlive: boolean): void {
    this.#wake = wake;
    this.#keepAlive = keepAlive;
    runDetached(this.#poll);
  }

  cancel(): void {
    this.#wake = undefined;
  }

  close(): void {
    this.cancel();
  }

  readonly #poll = (): void => {
    if (this.#polling || !this.#wake) return;
    this.#polling = true;
    this.#libc.poll.async(this.#request, 1, SLICE_MS, this.#onResult);
  };

  readonly #onResult = (_error: unknown, readyCount: number): void => {
    const wake = this.#wake;
    this.#polling = false;
    if (readyCount !== 0) {
      this.cancel();
      wake?.();
    } else if (this.#keepAlive) {
      this.#poll();
    } else {
      // The gap lets a process with nothing else to do exit.
      setTimeout(this.#poll, 1).unref();
    }
  };
}

export function watchReadable(libc: Libc, fd: number): ReadableWatch {
  // koffi does not document `node.poll`, and it needs the real libuv.
  const isNode = !process.versions.bun && !process.versions.deno;
  const hasPoll = isNode && typeof libc.koffi.node?.poll === "function";
  return hasPoll ? new LibuvWatch(libc, fd) : new ThreadWatch(libc, fd);
}
