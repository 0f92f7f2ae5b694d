import {
  checkBoolean,
  checkDescriptor,
  checkEvents,
  checkFiniteInterval,
  checkFunction,
  checkInteger,
  checkInterval,
  wrongType,
} from "../common/arguments.js";
import {
  BACKEND_HOST,
  BACKEND_MASK,
  BREAK_ALL,
  BREAK_ONE,
  CLEANUP,
  FLAG_AUTO,
  RUN_NOWAIT,
  RUN_ONCE,
} from "../common/constants.js";
import { unusableBackend } from "../common/errors.js";
import { warnOfUnknownKeys } from "../common/option-keys.js";
import type { LoopAddress } from "../core/exports.js";
import { core, loadCore } from "../core/instance.js";
import { Async } from "../watchers/async.js";
import type { Child, ChildTarget } from "../watchers/child.js";
import type { Embed } from "../watchers/embed.js";
import { Io, type IoSource } from "../watchers/io.js";
import { Periodic, type Reschedule } from "../watchers/periodic.js";
import { Check, Cleanup, Fork, Idle, Prepare } from "../watchers/phases.js";
import type { Signal } from "../watchers/signal.js";
import type { Stat, StatOptions } from "../watchers/stat.js";
import type { Stream, StreamOptions } from "../watchers/stream.js";
import { Timer } from "../watchers/timer.js";
import type { WatcherCallback, WatcherOptions } from "../watchers/watcher.js";
import type { OpenFiles } from "./backend.js";
import { Iteration } from "./iteration.js";
import {
  type ErrorHandler,
  LoopState,
  type SlowCallbackHandler,
  type Subject,
} from "./loop-state.js";
import { LoopTime } from "./loop-time.js";
import { type LoopTimes, Meter } from "./meter.js";
import { type DelayOptions, delay, once } from "./one-shots.js";
import type { Native, Platform } from "./platform.js";
import { Runner } from "./runner.js";
import { TimerMap, type TimerMapCallback, type TimerMapOptions } from "./timer-map.js";
import { TimerPool, type TimerPoolCallback, type TimerPoolOptions } from "./timer-pool.js";
import { VirtualClock } from "./virtual-clock.js";

/** The options of `new Loop()`. */
export interface LoopOptions {
  /** The acceptable `BACKEND_*` flags. Default: `LIBEV_FLAGS`, or else the best available. */
  backend?: number | undefined;
  /** Lets the runtime drive the loop whenever it has watchers, so that it needs no `run()`. */
  autoRun?: boolean | undefined;
  /** Replaces the system's clocks. */
  clock?: VirtualClock | undefined;
  /** Hears of errors in callbacks. The default logs them. The loop goes on either way. */
  onError?: ErrorHandler | undefined;
}

/** The result of `loop.stats()`. */
export interface LoopStats extends LoopTimes {
  /** Active watchers and pooled timers. */
  active: number;
  /** Watchers and pooled timers whose callback is yet to run. */
  pending: number;
  /** The linear memory that this loop holds. */
  memoryBytes: number;
}

/** What a loop holds outside the JavaScript heap. It must not refer back to the loop. */
interface Holdings {
  readonly address: LoopAddress;
  readonly files: OpenFiles | undefined;
}

function giveBack({ address, files }: Holdings): void {
  core.destroyLoop(address);
  files?.close();
}

// A loop that nothing can run any more gives back what it holds, even without `destroy()`.
// workerd has no registry under an old compatibility date.
const abandonedLoops = globalThis.FinalizationRegistry
  ? new FinalizationRegistry(giveBack)
  : undefined;

const OPTION_KEYS = ["backend", "autoRun", "clock", "onError"];

const MAX_FLAGS = 2 ** 32 - 1;

/**
 * An event loop. Times are seconds. Once it is destroyed, whatever would start, run or change
 * something throws; stopping things and reading counters stay harmless.
 */
export class BaseLoop implements Disposable {
  readonly #native: Native | undefined;
  readonly #state: LoopState;
  readonly #iteration: Iteration;
  readonly #runner: Runner;
  #destroying = false;

  /** @internal */
  constructor(platform: Platform, options: LoopOptions = {}) {
    warnOfUnknownKeys(options, OPTION_KEYS, "Loop: options");
    const { backend: flags = FLAG_AUTO, autoRun = false, clock, onError } = options;
    checkInteger(flags, MAX_FLAGS, "Loop: backend");
    checkBoolean(autoRun, "Loop: autoRun");
    if (onError !== undefined) checkFunction(onError, "Loop: onError");
    if (clock !== undefined && !(clock instanceof VirtualClock)) {
      throw wrongType("Loop: clock", "a VirtualClock", clock);
    }

    const host = platform.host();
    const { native } = platform;
    const backend = native && new native.Backend(host, native.os, flags);
    if (!backend && flags & BACKEND_MASK && !(flags & BACKEND_HOST)) {
      throw unusableBackend(flags, host.name);
    }
    try {
      loadCore(platform.instantiateCore);
      this.#state = new LoopState(this, host, new LoopTime(clock ?? host.clock), backend);
    } catch (error) {
      backend?.files.close();
      throw error;
    }
    const state = this.#state;
    const holdings = { address: state.address, files: backend?.files };
    abandonedLoops?.register(state, holdings, state);

    if (onError) state.onError = onError;
    this.#native = native;
    this.#iteration = new Iteration(state, clock);
    this.#runner = new Runner(state, this.#iteration, clock);
    this.#runner.autoRun = autoRun;
  }

  /** Epoch time. In a callback it is the iteration's time; elsewhere it reads the clock. */
  get now(): number {
    return this.#state.time.wallNow();
  }

  /** How many times the loop has looked for events. */
  get iteration(): number {
    return this.#iteration.count;
  }

  /** How many runs are under way. */
  get depth(): number {
    return this.#runner.depth;
  }

  /** How many callbacks are waiting to run. */
  get pendingCount(): number {
    return core.pendingCount(this.#state.address);
  }

  /** The `BACKEND_*` in use. */
  get backend(): number {
    return this.#state.backend?.kind ?? BACKEND_HOST;
  }

  /**
   * When to call `runSync(RUN_NOWAIT)` next, in epoch time, or undefined if nothing is scheduled.
   * It is never later than the next timer or periodic, but among many timers it may be earlier.
   */
  get nextDeadline(): number | undefined {
    this.#state.updateTimeOutsideCallbacks();
    const { address, hasPending, idles, time } = this.#state;
    let next = hasPending || idles.size > 0 ? time.wallTime : Infinity;
    if (!time.suspended) {
      const timer = time.wallAtTimerTime(core.nextTimer(address, time.timerTime));
      next = Math.min(next, timer, core.nextPeriodic(address, time.wallTime));
    }
    return next < Infinity ? next : undefined;
  }

  /** Whether the runtime drives the loop whenever it has watchers, so that it needs no `run()`. */
  get autoRun(): boolean {
    return this.#runner.autoRun;
  }

  set autoRun(autoRun: boolean) {
    checkBoolean(autoRun, "autoRun");
    if (autoRun) this.#alive("autoRun");
    this.#runner.autoRun = autoRun;
  }

  /** The least time between two polls, so that each finds more. Timers are not held up. */
  get ioCollectInterval(): number {
    return this.#iteration.pacing.ioCollectInterval;
  }

  set ioCollectInterval(seconds: number) {
    checkFiniteInterval(seconds, "ioCollectInterval");
    this.#alive("ioCollectInterval");
    this.#iteration.pacing.ioCollectInterval = seconds;
    this.#state.endWait();
  }

  /** The shortest wait for a timer, so that near ones fire together. Descriptors are not held up. */
  get timeoutCollectInterval(): number {
    return this.#iteration.pacing.timeoutCollectInterval;
  }

  set timeoutCollectInterval(seconds: number) {
    checkFiniteInterval(seconds, "timeoutCollectInterval");
    this.#alive("timeoutCollectInterval");
    this.#iteration.pacing.timeoutCollectInterval = seconds;
    this.#state.endWait();
  }

  /** Hears of errors in callbacks, like EV's `$EV::DIED`. */
  get onError(): ErrorHandler {
    return this.#state.onError;
  }

  set onError(handler: ErrorHandler) {
    checkFunction(handler, "onError");
    this.#state.onError = handler;
  }

  /** A callback that takes this many seconds or more is reported. Default: Infinity, which times none. */
  get slowCallbackThreshold(): number {
    return this.#state.slowCallbackThreshold;
  }

  set slowCallbackThreshold(seconds: number) {
    checkInterval(seconds, "slowCallbackThreshold");
    this.#state.slowCallbackThreshold = seconds;
  }

  /** Hears of slow callbacks. The default logs them. */
  get onSlowCallback(): SlowCallbackHandler {
    return this.#state.onSlowCallback;
  }

  set onSlowCallback(handler: SlowCallbackHandler) {
    checkFunction(handler, "onSlowCallback");
    this.#state.onSlowCallback = handler;
  }

  /**
   * Runs the loop beside the runtime's own, until no watcher keeps it alive, `break()` is called or
   * the flags say so. Resolves to whether work remains.
   */
  async run(flags = 0): Promise<boolean> {
    checkInteger(flags, RUN_NOWAIT | RUN_ONCE, "run: flags");
    this.#alive("run");
    return this.#runner.run(flags);
  }

  /** Like `run()`, but blocks the thread, promises included. A callback may call it again. */
  runSync(flags = 0): boolean {
    checkInteger(flags, RUN_NOWAIT | RUN_ONCE, "runSync: flags");
    this.#alive("runSync");
    return this.#runner.runSync(flags);
  }

  /** Ends the innermost run, or all, once the pending callbacks have run. */
  break(how = BREAK_ONE): void {
    checkInteger(how, BREAK_ALL, "break: how");
    this.#runner.break(how);
  }

  /** Reads the clock, so that a long callback's new timers count from the present. */
  nowUpdate(): void {
    this.#alive("nowUpdate").updateTime();
  }

  /** Holds timers and periodics until `resume()`. Other watchers go on. */
  suspend(): void {
    this.#alive("suspend").updateTime();
    this.#state.time.suspended = true;
    this.#state.notice.changed();
  }

  /** Ends a suspension. Timers keep the time they had left, and periodics skip what they missed. */
  resume(): void {
    const { time, periodics, notice } = this.#alive("resume");
    if (!time.suspended) return;
    time.resume();
    time.update();
    periodics.recompute();
    notice.changed();
  }

  /** Runs all pending callbacks now. */
  invokePending(): void {
    this.#alive("invokePending").updateTimeOutsideCallbacks();
    this.#state.invokePending();
  }

  /** Checks the loop's data structures, and throws if they are damaged. Takes linear time. */
  verify(): void {
    this.#alive("verify").verify();
  }

  /** Makes the next iteration run the fork watchers and rebuild the kernel's state. */
  loopFork(): void {
    this.#alive("loopFork");
    this.#state.forkRequested = true;
    this.#state.endWait();
  }

  /**
   * Runs the cleanup watchers, stops all watchers and frees everything. Pending events are dropped,
   * runs under way end, and delays reject. A second call does nothing.
   */
  destroy(): void {
    if (this.#destroying) return;
    this.#destroying = true;
    const state = this.#state;
    state.updateTimeOutsideCallbacks();
    for (const cleanup of [...state.cleanups].sort((a, b) => b.priority - a.priority)) {
      if (cleanup.active) state.runCallback(() => cleanup.invoke(CLEANUP));
    }
    abandonedLoops?.unregister(state);
    state.destroy();
  }

  /** Destroys it. */
  [Symbol.dispose](): void {
    this.destroy();
  }

  /** Acts as if a descriptor had become ready. */
  feedFdEvent(fd: number, revents: number): void {
    const { descriptors } = this.#alive("feedFdEvent").backendFor("descriptors");
    checkDescriptor(fd, "feedFdEvent: fd");
    checkEvents(revents, "feedFdEvent: revents");
    descriptors.ready(fd, revents);
    this.#state.notice.changed();
  }

  /** Makes this loop's watchers for a signal pending. */
  feedSignalEvent(signal: string | number): void {
    const { os, feedSignalWatchers } = this.#nativeFor("feedSignalEvent", "signals");
    feedSignalWatchers(this.#state, os.signalNumber(signal, "feedSignalEvent: signal"));
  }

  /**
   * Calls back once, when the source is ready or the timeout has passed. One of the two may be
   * undefined, and a negative timeout is none.
   */
  once(
    source: IoSource | undefined,
    events: number,
    timeout: number | undefined,
    callback: (revents: number) => unknown,
  ): void {
    once(this.#alive("once"), source, events, timeout, callback);
  }

  /** Resolves after `seconds`, if the loop runs. Rejects on abort, or if the loop is destroyed. */
  delay(seconds: number, options: DelayOptions = {}): Promise<void> {
    return delay(this.#state, seconds, options);
  }

  /** Counts what the loop holds, and where its time went. All zero once it is destroyed. */
  stats(): LoopStats {
    const { address, backend, destroyed, activeCount, meter, time } = this.#state;
    meter.enter(meter.activity, time.peek());
    const memoryBytes = destroyed ? 0 : core.heldBytes(address);
    const helpers = backend?.helpers.size ?? 0;
    return {
      active: activeCount - helpers,
      pending: this.pendingCount,
      memoryBytes,
      ...(destroyed ? new Meter() : meter).times,
    };
  }

  /** Its active watchers, and its pools and maps that have active timers, as they are now. */
  watchers(): IterableIterator<Subject> {
    return this.#state.owners.flatMap((owner) => owner?.activeSubjects() ?? []).values();
  }

  /** Makes a pool of timers that share one callback and need no object each. */
  timerPool(callback: TimerPoolCallback, options?: TimerPoolOptions): TimerPool {
    return new TimerPool(this.#alive("timerPool"), callback, options);
  }

  /** Makes a pool of timers that go by any key that a `Map` takes. */
  timerMap<Key>(callback: TimerMapCallback<Key>, options?: TimerMapOptions): TimerMap<Key> {
    return new TimerMap(this.#alive("timerMap"), callback, options);
  }

  /** Watches a descriptor or a pollable for `READ`, `WRITE` or both. */
  io<Data>(
    source: IoSource,
    events: number,
    callback: WatcherCallback<Io<Data>>,
    options?: WatcherOptions<Data>,
  ): Io<Data> {
    return new Io<Data>(this.#alive("io"), source, events, callback).open(options);
  }

  /** Takes a socket or a pipe over, and reads and writes it. Throws if the descriptor is neither. */
  stream<Data>(
    fd: number,
    callback: WatcherCallback<Stream<Data>>,
    options?: StreamOptions<Data>,
  ): Stream<Data> {
    const { Stream } = this.#nativeFor("stream", "stream watchers");
    return new Stream<Data>(this.#state, fd, callback, options);
  }

  /** Fires after `after` seconds, and then every `repeat` seconds unless that is 0. */
  timer<Data>(
    after: number,
    repeat: number,
    callback: WatcherCallback<Timer<Data>>,
    options?: WatcherOptions<Data>,
  ): Timer<Data> {
    return new Timer<Data>(this.#alive("timer"), after, repeat, callback).open(options);
  }

  /** Fires by the wall clock: once at `at`, at `at + N * interval`, or when `reschedule` says. */
  periodic<Data>(
    at: number,
    interval: number,
    reschedule: Reschedule<Periodic<Data>> | null,
    callback: WatcherCallback<Periodic<Data>>,
    options?: WatcherOptions<Data>,
  ): Periodic<Data> {
    const state = this.#alive("periodic");
    return new Periodic<Data>(state, at, interval, reschedule, callback).open(options);
  }

  /** Fires after a signal, given as "QUIT", "SIGQUIT" or 3. Throws if another loop watches it. */
  signal<Data>(
    signal: string | number,
    callback: WatcherCallback<Signal<Data>>,
    options?: WatcherOptions<Data>,
  ): Signal<Data> {
    const { Signal } = this.#nativeFor("signal", "signal watchers");
    return new Signal<Data>(this.#state, signal, callback).open(options);
  }

  /** Fires when a child exits, and with `trace` also when it stops or continues. Pid 0 is any child. */
  child<Data>(
    pid: ChildTarget,
    trace: boolean,
    callback: WatcherCallback<Child<Data>>,
    options?: WatcherOptions<Data>,
  ): Child<Data> {
    const { Child } = this.#nativeFor("child", "child watchers");
    return new Child<Data>(this.#state, pid, trace, callback).open(options);
  }

  /** Fires when a path's attributes change. `interval` is for polling, and 0 picks a default. */
  stat<Data>(
    path: string,
    interval: number,
    callback: WatcherCallback<Stat<Data>>,
    options?: StatOptions<Data>,
  ): Stat<Data> {
    const { Stat } = this.#nativeFor("stat", "stat watchers");
    return new Stat<Data>(this.#state, path, interval, callback, options).open(options);
  }

  /** Fires after a `send()`, or a `sendAsync()` from another thread. */
  async<Data>(callback: WatcherCallback<Async<Data>>, options?: WatcherOptions<Data>): Async<Data> {
    return new Async<Data>(this.#alive("async"), callback).open(options);
  }

  /** Runs another loop inside this one. With a callback, that has to call `sweep()`. */
  embed<Data>(
    other: BaseLoop,
    callback?: WatcherCallback<Embed<Data>>,
    options?: WatcherOptions<Data>,
  ): Embed<Data> {
    if (!(other instanceof BaseLoop)) throw wrongType("embed: otherLoop", "a Loop", other);
    const { Embed } = this.#nativeFor("embed", "embed watchers");
    return new Embed<Data>(this.#state, other.#state, callback).open(options);
  }

  /** Fires whenever nothing else is pending at its priority or above. */
  idle<Data>(callback: WatcherCallback<Idle<Data>>, options?: WatcherOptions<Data>): Idle<Data> {
    return new Idle<Data>(this.#alive("idle"), callback).open(options);
  }

  /** Fires in each iteration, before the wait. */
  prepare<Data>(
    callback: WatcherCallback<Prepare<Data>>,
    options?: WatcherOptions<Data>,
  ): Prepare<Data> {
    return new Prepare<Data>(this.#alive("prepare"), callback).open(options);
  }

  /** Fires in each iteration, after the wait. */
  check<Data>(callback: WatcherCallback<Check<Data>>, options?: WatcherOptions<Data>): Check<Data> {
    return new Check<Data>(this.#alive("check"), callback).open(options);
  }

  /** Fires in the iteration after `loopFork()`. */
  fork<Data>(callback: WatcherCallback<Fork<Data>>, options?: WatcherOptions<Data>): Fork<Data> {
    return new Fork<Data>(this.#alive("fork"), callback).open(options);
  }

  /** Fires in `destroy()`. As in libev, it does not keep the loop alive. */
  cleanup<Data>(
    callback: WatcherCallback<Cleanup<Data>>,
    options?: WatcherOptions<Data>,
  ): Cleanup<Data> {
    const watcher = new Cleanup<Data>(this.#alive("cleanup"), callback);
    watcher.keepalive = false;
    return watcher.open(options);
  }

  /** @internal */
  get destroyed(): boolean {
    return this.#state.destroyed;
  }

  /** @internal The time that new timers count from. */
  get timerNow(): number {
    return this.#state.time.timerNow();
  }

  /** @internal Whether the runtime gets a turn after the present iteration. */
  get yieldsToRuntime(): boolean {
    return this.#runner.yieldsToRuntime;
  }

  #nativeFor(operation: string, feature: string): Native {
    this.#alive(operation).backendFor(feature);
    return this.#native as Native;
  }

  #alive(operation: string): LoopState {
    this.#state.assertAlive(operation);
    return this.#state;
  }
}
