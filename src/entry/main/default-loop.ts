// The default loop, and its members as module functions.

import { platform } from "evwasm-platform";
import { Loop } from "./loop.js";

let current: Loop | undefined;

/** The loop behind the module functions. It is made on first use, and again after `destroy()`. */
export function defaultLoop(): Loop {
  if (current && !current.destroyed) return current;
  const isFirst = !current;
  current = new Loop();
  if (isFirst) platform.watchDefaultLoop?.(() => current as Loop);
  return current;
}

/** The default loop's {@link Loop.now}. */
export const now = (): number => defaultLoop().now;
/** The default loop's {@link Loop.iteration}. */
export const iteration = (): number => defaultLoop().iteration;
/** The default loop's {@link Loop.depth}. */
export const depth = (): number => defaultLoop().depth;
/** The default loop's {@link Loop.pendingCount}. */
export const pendingCount = (): number => defaultLoop().pendingCount;
/** The default loop's {@link Loop.backend}. */
export const backend = (): number => defaultLoop().backend;
/** The default loop's {@link Loop.nextDeadline}. */
export const nextDeadline = (): number | undefined => defaultLoop().nextDeadline;

/** Sets the default loop's {@link Loop.ioCollectInterval}. */
export function setIoCollectInterval(seconds: number): void {
  defaultLoop().ioCollectInterval = seconds;
}

/** Sets the default loop's {@link Loop.timeoutCollectInterval}. */
export function setTimeoutCollectInterval(seconds: number): void {
  defaultLoop().timeoutCollectInterval = seconds;
}

/** {@link Loop.run} on the default loop. */
export const run: Loop["run"] = (...args) => defaultLoop().run(...args);
/** {@link Loop.runSync} on the default loop. */
export const runSync: Loop["runSync"] = (...args) => defaultLoop().runSync(...args);
/** {@link Loop.nowUpdate} on the default loop. */
export const nowUpdate: Loop["nowUpdate"] = (...args) => defaultLoop().nowUpdate(...args);
/** {@link Loop.suspend} on the default loop. */
export const suspend: Loop["suspend"] = (...args) => defaultLoop().suspend(...args);
/** {@link Loop.resume} on the default loop. */
export const resume: Loop["resume"] = (...args) => defaultLoop().resume(...args);
/** {@link Loop.invokePending} on the default loop. */
export const invokePending: Loop["invokePending"] = (...args) =>
  defaultLoop().invokePending(...args);
/** {@link Loop.verify} on the default loop. */
export const verify: Loop["verify"] = (...args) => defaultLoop().verify(...args);
/** {@link Loop.loopFork} on the default loop. */
export const loopFork: Loop["loopFork"] = (...args) => defaultLoop().loopFork(...args);
/** {@link Loop.destroy} on the default loop. */
export const destroy: Loop["destroy"] = (...args) => defaultLoop().destroy(...args);
/** {@link Loop.feedFdEvent} on the default loop. */
export const feedFdEvent: Loop["feedFdEvent"] = (...args) => defaultLoop().feedFdEvent(...args);
/** {@link Loop.once} on the default loop. */
export const once: Loop["once"] = (...args) => defaultLoop().once(...args);
/** {@link Loop.delay} on the default loop. */
export const delay: Loop["delay"] = (...args) => defaultLoop().delay(...args);
/** {@link Loop.stats} on the default loop. */
export const stats: Loop["stats"] = (...args) => defaultLoop().stats(...args);
/** {@link Loop.watchers} on the default loop. */
export const watchers: Loop["watchers"] = (...args) => defaultLoop().watchers(...args);
/** {@link Loop.timerPool} on the default loop. */
export const timerPool: Loop["timerPool"] = (...args) => defaultLoop().timerPool(...args);
/** {@link Loop.timerMap} on the default loop. */
export const timerMap: Loop["timerMap"] = (...args) => defaultLoop().timerMap(...args);
/** {@link Loop.io} on the default loop. */
export const io: Loop["io"] = (...args) => defaultLoop().io(...args);
/** {@link Loop.stream} on the default loop. */
export const stream: Loop["stream"] = (...args) => defaultLoop().stream(...args);
/** {@link Loop.timer} on the default loop. */
export const timer: Loop["timer"] = (...args) => defaultLoop().timer(...args);
/** {@link Loop.periodic} on the default loop. */
export const periodic: Loop["periodic"] = (...args) => defaultLoop().periodic(...args);
/** {@link Loop.idle} on the default loop. */
export const idle: Loop["idle"] = (...args) => defaultLoop().idle(...args);
/** {@link Loop.prepare} on the default loop. */
export const prepare: Loop["prepare"] = (...args) => defaultLoop().prepare(...args);
/** {@link Loop.check} on the default loop. */
export const check: Loop["check"] = (...args) => defaultLoop().check(...args);
/** {@link Loop.fork} on the default loop. */
export const fork: Loop["fork"] = (...args) => defaultLoop().fork(...args);
/** {@link Loop.cleanup} on the default loop. */
export const cleanup: Loop["cleanup"] = (...args) => defaultLoop().cleanup(...args);
/** {@link Loop.feedSignalEvent} on the default loop. */
export const feedSignalEvent: Loop["feedSignalEvent"] = (...args) =>
  defaultLoop().feedSignalEvent(...args);
/** {@link Loop.signal} on the default loop. */
export const signal: Loop["signal"] = (...args) => defaultLoop().signal(...args);
/** {@link Loop.child} on the default loop. */
export const child: Loop["child"] = (...args) => defaultLoop().child(...args);
/** {@link Loop.stat} on the default loop. */
export const stat: Loop["stat"] = (...args) => defaultLoop().stat(...args);
/** {@link Loop.async} on the default loop. */
export const async: Loop["async"] = (...args) => defaultLoop().async(...args);
/** {@link Loop.embed} on the default loop. */
export const embed: Loop["embed"] = (...args) => defaultLoop().embed(...args);

/** {@link Loop.break} on the default loop. */
const breakLoop: Loop["break"] = (how) => defaultLoop().break(how);

export { breakLoop as break };
