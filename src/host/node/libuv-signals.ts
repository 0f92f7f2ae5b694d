// Signals through a private libuv loop.
//
// Node's own loop is deaf while the thread blocks, and a handler of our own would displace
// `process.on`. libuv shares its one handler among all of its loops, and a private loop has a
// descriptor that a poller can wait on. Each signal has a loop of its own: the handler drops what
// does not fit a loop's pipe, so in a shared one a flood of one signal would hide the others.

import { addForLibuv } from "../linux/libuv-epoll.js";
import type { DescriptorHooks } from "../os-contract.js";
import { pipe } from "../posix/descriptors.js";
import { libc } from "../posix/libc.js";
import { loadNative, nativeCalls } from "../posix/native.js";
import { aboveStdio } from "../posix/stdio.js";
import { ERRNO, systemError } from "../posix/system-error.js";
import { atThreadExit } from "./runtime.js";

/** Memory from `calloc`. A worker can be terminated while libuv's handler still reads it. */
type Address = bigint;

interface Libuv {
  calloc(count: number, size: number): Address;
  free(address: Address): void;
  uv_loop_size(): number;
  uv_loop_init(loop: Address): number;
  uv_loop_close(loop: Address): number;
  uv_backend_fd(loop: Address): number;
  uv_run(loop: Address, mode: number): number;
  uv_handle_size(type: number): number;
  uv_handle_get_data(handle: Address): number | bigint;
  uv_handle_set_data(handle: Address, data: number): void;
  uv_signal_init(loop: Address, handle: Address): number;
  uv_signal_start(handle: Address, callback: unknown, signal: number): number;
  uv_close(handle: Address, callback: null): void;
}

const uv = nativeCalls<Libuv>({
  calloc: "void *calloc(size_t, size_t)",
  free: "void free(void *)",
  uv_loop_size: "size_t uv_loop_size()",
  uv_loop_init: "int uv_loop_init(void *)",
  uv_loop_close: "int uv_loop_close(void *)",
  uv_backend_fd: "int uv_backend_fd(void *)",
  uv_run: "int uv_run(void *, int)",
  uv_handle_size: "size_t uv_handle_size(int)",
  uv_handle_get_data: "uintptr_t uv_handle_get_data(void *)",
  uv_handle_set_data: "void uv_handle_set_data(void *, uintptr_t)",
  uv_signal_init: "int uv_signal_init(void *, void *)",
  uv_signal_start: "int uv_signal_start(void *, void *, int)",
  uv_close: "void uv_close(void *, void *)",
});

const UV_RUN_NOWAIT = 2;
const UV_SIGNAL = 16;

/** Room for any system's `struct sigaction`. On all of them the handler comes first. */
const SIGACTION_WORDS = 32;
const SIG_DFL = 0n;

function dispositionOf(signal: number): BigUint64Array {
  const action = new BigUint64Array(SIGACTION_WORDS);
  libc().sigaction(signal, null, action);
  return action;
}

/** What each signal did before libuv took it over. libuv itself goes back to the default. */
const earlierDispositions = new Map<number, BigUint64Array>();

function rememberDisposition(signal: number, earlier: BigUint64Array): void {
  // Putting back a default is needless, and could undo a handler that another thread just set.
  if (earlier[0] === SIG_DFL) earlierDispositions.delete(signal);
  else if (earlier[0] !== dispositionOf(signal)[0]) earlierDispositions.set(signal, earlier);
}

function restoreDisposition(signal: number): void {
  const earlier = earlierDispositions.get(signal);
  if (!earlier || dispositionOf(signal)[0] !== SIG_DFL) return;
  libc().sigaction(signal, earlier, null);
  earlierDispositions.delete(signal);
}

/** A loop's first run adds two descriptors to its set, and aborts if it cannot. A pipe tries first. */
function checkRoomIn(epoll: number): void {
  const ends = pipe();
  const failure = addForLibuv(epoll, ends[0]) || addForLibuv(epoll, ends[1]);
  for (const fd of ends) libc().close(fd);
  if (failure !== 0) throw systemError("epoll_ctl", failure);
}

class SignalLoop {
  readonly #loop = uv().calloc(1, uv().uv_loop_size());
  readonly #handle = uv().calloc(1, uv().uv_handle_size(UV_SIGNAL));
  readonly #signal: number;
  #isClosed = false;

  constructor(signal: number) {
    this.#signal = signal;
    try {
      aboveStdio(() => this.#initLoop());
    } catch (error) {
      this.#free();
      throw error;
    }
    uv().uv_signal_init(this.#loop, this.#handle);

    const earlier = dispositionOf(signal);
    // As a callback, this setter leaves the signal's number in the handle. No JavaScript is called.
    const mark = loadNative().library.symbol("uv_handle_set_data");
    const startStatus = uv().uv_signal_start(this.#handle, mark, signal);
    if (startStatus < 0) {
      this.close();
      throw systemError("sigaction", -startStatus, `for signal ${signal}`);
    }
    rememberDisposition(signal, earlier);
  }

  get fd(): number {
    return uv().uv_backend_fd(this.#loop);
  }

  /** Returns whether the signal has come since the last call. */
  drain(): boolean {
    if (this.#isClosed) return false;
    uv().uv_run(this.#loop, UV_RUN_NOWAIT);
    if (!uv().uv_handle_get_data(this.#handle)) return false;
    uv().uv_handle_set_data(this.#handle, 0);
    return true;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    uv().uv_close(this.#handle, null);
    restoreDisposition(this.#signal);
    // A handle is not closed until the signals that were caught for it have been read.
    while (uv().uv_run(this.#loop, UV_RUN_NOWAIT) !== 0);
    if (uv().uv_loop_close(this.#loop) === 0) this.#free();
  }

  #initLoop(): void {
    if (!this.#loop || !this.#handle) throw systemError("calloc", ERRNO.ENOMEM);
    const status = uv().uv_loop_init(this.#loop);
    if (status < 0) {
      // Older versions of libuv leave it open. It reads 0 if libuv gave up before it got that far.
      if (this.fd > 0) libc().close(this.fd);
      throw systemError("uv_loop_init", -status);
    }
    try {
      if (process.platform === "linux") checkRoomIn(this.fd);
    } catch (error) {
      uv().uv_loop_close(this.#loop);
      throw error;
    }
  }

  #free(): void {
    uv().free(this.#handle);
    uv().free(this.#loop);
  }
}

export interface SignalWatch {
  /** Calls `onSignal` now if the signal has come, instead of at the loop's next poll. */
  drain(): void;
  close(): void;
}

export function watchWithLibuv(
  signal: number,
  hooks: DescriptorHooks,
  onSignal: () => void,
): SignalWatch {
  const loop = new SignalLoop(signal);
  const drain = () => {
    if (loop.drain()) onSignal();
  };
  const unhook = hooks.hook(loop.fd, drain);
  const cancelExitHook = atThreadExit(() => loop.close());
  // libuv tells the kernel what to watch only when it runs.
  drain();
  function close(): void {
    cancelExitHook();
    unhook();
    loop.close();
  }
  return { drain, close };
}
