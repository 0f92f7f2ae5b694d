// `evwasm` on Node.

export * from "../constants.js";
export { UnsupportedError } from "../errors.js";
export type { LoopOptions, LoopStats } from "../loop/base-loop.js";
export type { DelayOptions } from "../loop/one-shots.js";
export type { ErrorHandler } from "../loop/scheduler.js";
export type { TimerPool, TimerPoolCallback, TimerPoolOptions } from "../loop/timer-pool.js";
export { VirtualClock } from "../loop/virtual-clock.js";
export type { Io, IoSource } from "../watchers/io.js";
export type { Periodic, Reschedule } from "../watchers/periodic.js";
export type { Check, Cleanup, Fork, Idle, Prepare } from "../watchers/phases.js";
export type { Timer } from "../watchers/timer.js";
export type { Watcher, WatcherCallback, WatcherOptions } from "../watchers/watcher.js";
export * from "./default-loop.js";
export { Loop } from "./loop.js";
export * from "./system.js";
