// What a platform owes the loop. Times are seconds; a `time` is a reading of `Clock.monotonic`.
// Any wait may end early: the loop reads the clock afterwards and waits again.

import type { FakeTimers } from "../common/fake-timers.js";

export interface Clock {
  /** The fake timers that were on at the last reading. */
  readonly fake?: FakeTimers | undefined;
  /** Never negative, and never goes back. Fake timers do not affect it. */
  monotonic(): number;
  /**
   * The wall clock minus `monotonic()`. Steady, except when the wall clock is set. A `recent` result
   * of `monotonic()` may spare it a reading.
   */
  wallOffset(recent?: number): number;
}

/** Calls back from the runtime's own event loop. Setting it replaces the earlier setting. */
export interface Alarm {
  /** Rings once promises and the runtime's other events have had a turn. Keeps the process alive. */
  soon(): void;
  /** Rings at `time`, which may be past or infinite. */
  at(time: number, keepAlive: boolean): void;
  cancel(): void;
}

/** Hears what a poll found. */
export interface PollListener {
  ready(fd: number, events: number): void;
  /** A watched descriptor turned out to be closed. */
  invalid(fd: number): void;
  /** The kernel's state no longer matches what was asked for, and needs a `reset`. */
  outOfStep(): void;
}

export interface Embedding {
  /** Events by descriptor. One of them is ready while the poller has something to report. */
  readonly descriptors: ReadonlyMap<number, number>;
  /** Clears a timeout that has passed, which would keep one of them ready. */
  quieten(): void;
}

/** Watches descriptors, level-triggered. */
export interface Poller {
  /** How another poller can watch this one, if it can. A `watch` or `reset` may replace it. */
  readonly embedding: Embedding | undefined;
  /**
   * Sets the events to watch for, or none. The number may have been closed and reused since the
   * last call. Returns false if it is no open descriptor.
   */
  watch(fd: number, events: number): boolean;
  /** Reports ready descriptors. Blocks for one until `time`, unless that is -Infinity. */
  poll(time: number, listener: PollListener): void;
  /** Calls `wake` once from the runtime's event loop, at `time` or when a descriptor is ready. */
  wakeAt(time: number, keepAlive: boolean, wake: () => void): void;
  /** Forgets `wake`, so that the poller does not keep a dropped loop from being collected. */
  cancelWake(): void;
  /** Replaces the kernel's state with one that watches nothing. */
  reset(): void;
  close(): void;
}

/** Returns true to be called again. Each call starts with an empty async context. */
export type DetachedTask = () => unknown;

export interface Host {
  /** The runtime's name, for errors. */
  readonly name: string;
  readonly clock: Clock;
  /** Whether an alarm still rings after the request that set it has ended. */
  readonly keepsAlarms: boolean;
  createAlarm(ring: () => void): Alarm;
  /** Throws `UnsupportedError`, naming `feature`, if this thread must not block. */
  assertCanBlock(feature: string): void;
  /** Throws `UnsupportedError`, naming `feature`, if other threads cannot be given shared memory. */
  assertSharesMemory(feature: string): void;
  /** Blocks the thread until `time`, or until the first word of `cell` is notified or not zero. */
  sleepUntil(time: number, cell?: Int32Array): void;
  /** Runs `task` outside every async context, so that no caller's context reaches a callback. */
  runDetached(task: DetachedTask): void;
  /** Tells the subscribers of a diagnostics channel, where the runtime has those. */
  publish?(channel: string, message: object): void;
}
