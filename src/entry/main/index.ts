// `evwasm`. The build pairs this with one file of ../platform, under the name "evwasm-platform".

export * from "../../common/constants.js";
export { UnsupportedError } from "../../common/errors.js";
export { throwUncaught } from "../../common/uncaught.js";
export type { ChildProcessLike, FileAttributes } from "../../host/os-contract.js";
export type { LoopOptions, LoopStats } from "../../loop/base-loop.js";
export type { ErrorHandler } from "../../loop/loop-state.js";
export type { DelayOptions } from "../../loop/one-shots.js";
export type { TimerMap, TimerMapCallback, TimerMapOptions } from "../../loop/timer-map.js";
export type { TimerPool, TimerPoolCallback, TimerPoolOptions } from "../../loop/timer-pool.js";
export { VirtualClock } from "../../loop/virtual-clock.js";
export type { Pollable } from "../../pollable/pollable.js";
export { type PollableSource, pollable } from "../../pollable/sources.js";
export type { Async, AsyncHandle } from "../../watchers/async.js";
export type { Child, ChildTarget } from "../../watchers/child.js";
export type { Embed } from "../../watchers/embed.js";
export type { Io, IoSource } from "../../watchers/io.js";
export type { Periodic, Reschedule } from "../../watchers/periodic.js";
export type { Check, Cleanup, Fork, Idle, Prepare } from "../../watchers/phases.js";
export type { Signal } from "../../watchers/signal.js";
export type { Stat, StatOptions } from "../../watchers/stat.js";
export type { Timer } from "../../watchers/timer.js";
export type { Watcher, WatcherCallback, WatcherOptions } from "../../watchers/watcher.js";
export * from "./default-loop.js";
export { Loop } from "./loop.js";
export * from "./module-functions.js";
