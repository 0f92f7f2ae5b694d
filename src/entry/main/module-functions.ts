// Module functions that belong to no loop.

import { platform } from "evwasm-platform";
import { checkSeconds } from "../../common/arguments.js";
import { BACKEND_EPOLL, BACKEND_HOST } from "../../common/constants.js";
import { UnsupportedError } from "../../common/errors.js";
import { core, loadCore } from "../../core/instance.js";
import { type AsyncHandle, sendTo } from "../../watchers/async.js";

/** The result of `memoryUsage()`. */
export interface MemoryUsage {
  /** What all loops hold now. */
  usedBytes: number;
  /** The size of the linear memory. It is reused, but never shrinks. */
  reservedBytes: number;
}

/** The system's wall time, in seconds since the epoch. */
export function time(): number {
  const { clock } = platform.host();
  const wall = clock.wallOffset() + clock.monotonic();
  return clock.fake ? clock.fake.now / 1000 : wall;
}

/** Blocks the thread for at least `seconds`. */
export function sleep(seconds: number): void {
  checkSeconds(seconds, "sleep: seconds");
  const host = platform.host();
  host.assertCanBlock("sleep()");
  const end = host.clock.monotonic() + seconds;
  while (host.clock.monotonic() < end) host.sleepUntil(end);
}

/** Acts as if a signal had been sent, in whichever loop watches it. */
export function feedSignal(signal: string | number): void {
  const { native } = platform;
  if (!native) throw new UnsupportedError("signals", platform.host().name);
  native.raiseSignal(native.os.signalNumber(signal, "feedSignal: signal"));
}

/** Sends to an async watcher from any thread. Harmless once that watcher or its loop has gone. */
export function sendAsync(handle: AsyncHandle): void {
  sendTo(handle, platform.native);
}

/** The `BACKEND_*` flags that work here. */
export function supportedBackends(): number {
  return (platform.native?.os.descriptorBackends() ?? 0) | BACKEND_HOST;
}

/** The backends that a loop chooses from by default: all that are supported. */
export function recommendedBackends(): number {
  return supportedBackends();
}

/** The backends whose kernel state is one descriptor that another loop can watch. */
export function embeddableBackends(): number {
  return supportedBackends() & BACKEND_EPOLL;
}

/** Measures the WebAssembly memory that all loops of this thread share. */
export function memoryUsage(): MemoryUsage {
  loadCore(platform.instantiateCore);
  return { usedBytes: core.usedBytes(), reservedBytes: core.memory.buffer.byteLength };
}
