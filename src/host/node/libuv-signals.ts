// Signals through a private libuv loop.
//
// Node's own loop is deaf while the thread blocks, and a handler of our own would displace
// `process.on`. libuv shares its one handler among all of its loops, and a private loop has a
// descriptor that a poller can wait on.

import { libc } from "../posix/libc.js";
import { loadNative, nativeCalls } from "../posix/native.js";
import { systemError } from "../posix/system-error.js";
import type { DescriptorHooks, Unsubscribe } from "../system-contract.js";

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

/** What each signal did before libuv took it over, which libuv forgets. */
const earlierDispositions = new Map<number, BigUint64Array>();

class SignalLoop {
  readonly #address = uv().calloc(1, uv().uv_loop_size());
  readonly #listeners = new Map<Address, () => void>();
  readonly #hooks: DescriptorHooks;
  readonly #unhook: Unsubscribe;

  constructor(hooks: DescriptorHooks) {
    const status = uv().uv_loop_init(this.#address);
    if (status < 0) {
      uv().free(this.#address);
      throw systemError("uv_loop_init", -status);
    }
    this.#hooks = hooks;
    this.#unhook = hooks.add(uv().uv_backend_fd(this.#address), () => this.#drain());
    loops.set(hooks, this);
  }

  watch(signal: number, onSignal: () => void): Unsubscribe {
    const handle = uv().calloc(1, uv().uv_handle_size(UV_SIGNAL));
    const earlier = dispositionOf(signal);
    uv().uv_signal_init(this.#address, handle);
    this.#listeners.set(handle, onSignal);

    // As a callback, this setter leaves the signal's number in the handle. No JavaScript is called.
    const mark = loadNative().library.symbol("uv_handle_set_data");
    const status = uv().uv_signal_start(handle, mark, signal);
    if (status < 0) {
      this.#close(handle);
      throw systemError("sigaction", -status, `for signal ${signal}`);
    }
    if (dispositionOf(signal)[0] !== earlier[0]) earlierDispositions.set(signal, earlier);

    // libuv tells the kernel what to watch only when it runs.
    this.#drain();
    return () => this.#close(handle, signal);
  }

  #drain(): void {
    uv().uv_run(this.#address, UV_RUN_NOWAIT);
    for (const [handle, onSignal] of this.#listeners) {
      if (!uv().uv_handle_get_data(handle)) continue;
      uv().uv_handle_set_data(handle, 0);
      onSignal();
    }
  }

  #close(handle: Address, signal = 0): void {
    uv().uv_close(handle, null);
    const earlier = earlierDispositions.get(signal);
    if (earlier && dispositionOf(signal)[0] === SIG_DFL) {
      libc().sigaction(signal, earlier, null);
      earlierDispositions.delete(signal);
    }

    this.#listeners.delete(handle);
    // A handle is not closed until the signals that were caught for it have been read.
    this.#drain();
    this.#drain();
    uv().free(handle);
    if (this.#listeners.size > 0) return;

    loops.delete(this.#hooks);
    this.#unhook();
    if (uv().uv_loop_close(this.#address) === 0) uv().free(this.#address);
  }
}

const loops = new Map<DescriptorHooks, SignalLoop>();

export function watchWithLibuv(
  signal: number,
  hooks: DescriptorHooks,
  onSignal: () => void,
): Unsubscribe {
  return (loops.get(hooks) ?? new SignalLoop(hooks)).watch(signal, onSignal);
}
